"""Every query on small scored models, against the definitions."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdfxp import GDF, DecisionSet, Explainer, LimitError
from gdfxp.bits import mask_of
from gdfxp.deadline import NEVER
from gdfxp.engines.scores.runner import Runner
from gdfxp.scores import evaluation, evaluation_kernels
from tests.checks import check_all, check_single, check_witness
from tests.engines.scores.random_ensembles import random_domains, random_scored, scored_models
from tests.strategies import assuming, rows_of
from tests.support import running, sets

pytestmark = pytest.mark.xdist_group("scores")
FEWER = settings(max_examples=settings.default.max_examples // 2)


def cells_of(reference, rows):
    return np.array([[reference.domains[n].index(row[n]) for row in rows] for n in reference.names])


@given(scored_models())
def test_totals_and_classes_are_those_of_the_plain_evaluator(reference):
    assert reference.model.predict(reference.rows).tolist() == reference.labels
    cells, ensemble = cells_of(reference, reference.rows), reference.ensemble
    for totals_of in (evaluation.totals_of, evaluation_kernels.totals_in_kernel):
        results = ensemble.scoring.divided(totals_of(ensemble, cells))
        assert results.T.tolist() == [reference.totals(row) for row in reference.rows]


@FEWER
@given(scored_models(), st.data())
def test_one_and_all_explanations(each_path, reference, data):
    explainer, rows = Explainer(reference.model), data.draw(rows_of(reference, 2))
    check_single(explainer, reference, rows)
    check_all(explainer, reference, rows[:1])


@given(scored_models(2000, 25), st.data())
def test_larger_models_in_the_kernels(reference, data):
    with running("compiled"):
        check_single(Explainer(reference.model), reference, data.draw(rows_of(reference, 5)))


@FEWER
@given(scored_models(), st.data())
def test_restricted_and_smallest_explanations(each_path, reference, data):
    explainer, row = Explainer(reference.model), data.draw(st.sampled_from(reference.rows))
    names = st.sampled_from(reference.names)
    allowed = {
        name: data.draw(st.sets(st.sampled_from(reference.domains[name]), min_size=1))
        for name in data.draw(st.sets(names))
    }
    target = data.draw(st.none() | st.sampled_from(reference.model.classes))
    limits = {"target": target, "frozen": data.draw(st.sets(names, max_size=1)), "allowed": allowed}
    cxps, cxp = reference.cxps(row, **limits), explainer.cxp(row, **limits)
    assert (cxp and list(cxp.features)) == reference.first_cxp(row, **limits)
    assert sets(explainer.enumerate(row, kind="cxp", **limits)) == cxps
    if cxp:
        check_witness(reference, row, cxp, target)
        assert all(value in allowed.get(name, [value]) for name, value in cxp.changes.items())
        smallest = explainer.cxp(row, smallest=True, **limits)
        assert list(smallest.features) == min(cxps, key=len)
    assert list(explainer.axp(row, smallest=True).features) == min(reference.axps(row), key=len)


@given(scored_models() | assuming(scored_models()), st.data())
def test_kernels_give_the_witnesses_and_rules_of_plain_python(reference, data):
    rows, answers = data.draw(rows_of(reference)), []
    target = data.draw(st.none() | st.sampled_from(reference.model.classes))
    for path in ("plain", "compiled"):
        with running(path):
            explainer = Explainer(reference.model)
            results = [explainer.explain(rows, kind="both", limit=n, target=target) for n in (1, 2)]
            answers.append([(row, str(row)) for result in results for row in result])
    assert answers[0] == answers[1]


@given(scored_models(2000, 25), st.sampled_from([0, 1e-6, 3e-6, 1e-5]), st.data())
def test_with_little_effort_all_that_is_claimed_is_true(reference, effort, data):
    explainer, rows = Explainer(reference.model, effort=effort), data.draw(rows_of(reference))
    options = data.draw(st.sampled_from([{}, {"limit": None}, {"smallest": True}]))
    for row, result in zip(rows, explainer.explain(rows, kind="both", **options), strict=True):
        axps, cxps, changes = reference.axps(row), reference.cxps(row), reference.changes(row)
        assert result.axps and (result.cxps or result.stopped or not cxps)
        for axp in result.axps:
            assert all(change & set(axp.features) for change in changes)
            assert list(axp.features) in axps or not axp.minimal
            rules = DecisionSet([axp.rule], features=reference.model.features, default="rest")
            covered = GDF.from_rules(rules).predict(reference.rows)
            assert {x for x, y in zip(reference.labels, covered, strict=True) if y != "rest"} == {
                axp.label
            }
        for cxp in result.cxps:
            check_witness(reference, row, cxp)
            assert list(cxp.features) in cxps or not cxp.minimal
        if result.complete and "smallest" not in options:
            assert (sets(result.axps), sets(result.cxps)) == (axps, cxps)
        if not options:
            assert explainer.axp(row) == result.axps[0]
        try:
            found = explainer.axp_without(row, reference.names[-1:])
        except LimitError:
            continue
        assert (found is None) == all(reference.names[-1] in axp for axp in axps)


@given(st.integers(0, 2**32).map(Random))
def test_a_point_where_two_ensembles_have_given_winners(random):
    domains = random_domains(random, 500)
    pair = [random_scored(random, *domains, 12) for _ in range(2)]
    runner, count = Runner([each.ensemble for each in pair], None), len(pair[0].scoring.base)
    rows, cells = pair[0].rows, cells_of(pair[0], pair[0].rows).T.tolist()
    winners = [tuple(each.winner(row) for each in pair) for row in rows]
    for _ in range(6):
        sizes = [len(values) for values in domains[0].values()]
        box = [
            mask_of(random.sample(range(n), random.choice([n, random.randint(1, n)])))
            for n in sizes
        ]
        first = random.sample(range(count), random.randrange(1, count))
        second = random.randrange(len(pair[1].scoring.base))
        fitting = [
            point
            for point, (one, other) in zip(cells, winners, strict=True)
            if one in first
            and other == second
            and all(box[f] >> c & 1 for f, c in enumerate(point))
        ]
        found = runner.find([*first, count + second], box, NEVER)
        assert found in fitting if fitting else found is None
