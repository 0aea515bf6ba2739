"""Requirements of votes and ensembles, against brute force and the libraries themselves."""

import warnings
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from random import Random
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gdfxp
from gdfxp.circuits.graph import TRUE, Builder
from gdfxp.deadline import NEVER
from gdfxp.scores.evaluation import classes_of, totals_of
from gdfxp.scores.scoring import Scoring
from gdfxp.verification.requirements import scored, scored_drift, scored_scopes
from gdfxp.verification.requirements.claims import Independent, Scope
from gdfxp.verification.requirements.scored_pairs import Pairs
from tests import strategies
from tests.engines.scores.random_ensembles import Scored, scored_models
from tests.reference import Assuming, holds, text


def verdict_on(model, requirement, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gdfxp.GdfxpWarning)
        (verdict,) = gdfxp.verify(model, require=requirement, **options).requirements
    return verdict


def without_scans():
    return patch.object(scored, "scanned_pair", lambda *_: None)


def without_search():
    return patch.object(scored, "_first_point", side_effect=AssertionError("no search is needed"))


def _nearly_monotone(model, seed):
    """Sort each tree's leaves, so that many claims hold or fail only narrowly."""
    random = Random(seed)

    def leaves(node):
        return [node] if isinstance(node, tuple) else leaves(node[2]) + leaves(node[3])

    def refilled(node, weights):
        if isinstance(node, tuple):
            return next(weights)
        return [*node[:2], refilled(node[2], weights), refilled(node[3], weights)]

    trees = [
        (first, refilled(root, iter(sorted(leaves(root), reverse=random.random() < 0.2))))
        for first, root in model.trees
    ]
    return replace(model, trees=tuple(trees))


_ENSEMBLES = scored_models(most_points=100)
_MODELS = st.one_of(
    _ENSEMBLES,
    st.builds(_nearly_monotone, _ENSEMBLES, st.integers(0, 99)),
    strategies.voting_sets(),
)


@st.composite
def questions(draw):
    """Draw a model, a requirement, and a function that says which rows break it."""
    reference = draw(_MODELS | strategies.assuming(_MODELS))
    free = reference.free if isinstance(reference, Assuming) else reference
    columns = getattr(free, "columns", None) or [strategies._column_of(free, n) for n in free.names]
    where = draw(st.just(("and", ())) | strategies.formulas(columns))
    classes = draw(st.permutations(reference.model.classes))
    ordered = [c.name for c in columns if not any(isinstance(x, str) for x in c.values)]
    kind = draw(st.sampled_from(["INCREASING", "DECREASING", "INDEPENDENT", "IF"]))
    if kind == "IF" or len(classes) < 2:
        negated = draw(st.booleans())
        statement = f"IF {text(where)} THEN {'NOT ' * negated}{classes[0]}"
        return reference, statement, where, None, lambda a, _: (a[1] == classes[0]) == negated
    if kind == "INDEPENDENT" or not ordered:
        varied = draw(st.lists(st.sampled_from(free.names), min_size=1, max_size=3, unique=True))
        statement = f"INDEPENDENT OF {', '.join(varied)} WHERE {text(where)}"
        return reference, statement, where, varied, lambda a, b: a[1] != b[1]
    name, order = draw(st.sampled_from(ordered)), classes[: draw(st.sampled_from([9, 9, 2]))]
    statement = f"{kind} IN {name}: {' < '.join(order)} WHERE {text(where)}"
    order = order if kind == "INCREASING" else order[::-1]

    def falls(a, b):
        if None in (a[0][name], b[0][name]) or not {a[1], b[1]} <= set(order):
            return False
        return a[0][name] < b[0][name] and order.index(a[1]) > order.index(b[1])

    return reference, statement, where, [name], falls


@settings(max_examples=2 * settings().max_examples)
@given(questions(), st.booleans(), st.booleans(), st.sampled_from([0, 1, 256]))
def test_each_verdict_equals_brute_force(question, scans, short_drift, most_terms):
    reference, statement, where, varied, breaks = question
    free, formulas = getattr(reference, "free", reference), getattr(reference, "formulas", ())

    def rest(row):
        return tuple(value for name, value in row.items() if name not in (varied or ()))

    alike = {}
    for row in reference.rows:
        if holds(where, row):
            alike.setdefault(rest(row), []).append((row, free.predict(row)))
    is_broken = any(breaks(a, b) for cases in alike.values() for a in cases for b in cases)
    with ExitStack() as stack:
        for module in (scored, scored_scopes):
            stack.enter_context(patch.object(module, "MOST_MULTIPLIED_OUT", most_terms))
        if not scans:
            stack.enter_context(without_scans())
        if short_drift:
            stack.enter_context(patch.multiple(scored_drift, _MOST_NODES=0, _FEWEST_NODES=3))
        verdict = verdict_on(reference.model, statement)
    assert verdict.holds is (not is_broken)
    if is_broken:
        cases = [(dict(case.point), case.label) for case in verdict.counterexample]
        assert len(cases) == (2 if varied else 1)
        for row, label in cases:
            assert free.predict(row) == label
            assert all(holds(formula, row) for formula in (where, *formulas))
        assert rest(cases[0][0]) == rest(cases[-1][0])
        assert breaks(cases[0], cases[-1]) or breaks(cases[-1], cases[0])


@given(scored_models(most_points=60, most_trees=12), st.data())
def test_the_drift_keeps_every_pair_whose_winner_changes(reference, data):
    ensemble = reference.ensemble
    space, varied = ensemble.space, data.draw(st.sampled_from(range(len(ensemble.space))))
    claim = Independent(Scope(Builder(space).graph(), TRUE), (varied,))
    pairs = Pairs(ensemble, claim, scored_scopes.confines_of(space, claim.scope, NEVER))
    cells = np.indices([axis.size for axis in pairs.twins.space.axes], np.int32)
    cells, walk = cells.reshape(len(cells), -1), scored_drift.TwinWalk(pairs, NEVER)
    first, second = (ensemble.scoring.winners(totals_of(e, cells)) for e in pairs.both(ensemble))
    for leader, rival in set(zip(first[first != second], second[first != second], strict=True)):
        drift = scored_drift.Drift(walk, leader, rival)
        assert drift.has_suspects()
        assert classes_of(drift.ensemble(), cells[:, (first == leader) & (second == rival)]).all()


def test_rounding_alone_can_break_a_requirement():
    """Both inputs get the same three weights, in another order."""
    rules = ["WEIGHT 0.6 IF z THEN no", "WEIGHT 0.1 IF x THEN yes", "WEIGHT 0.3 IF NOT x THEN yes"]
    rules += [
        "WEIGHT 0.2 IF z THEN yes",
        "WEIGHT 0.3 IF x THEN yes",
        "WEIGHT 0.1 IF NOT x THEN yes",
    ]
    model = gdfxp.GDF.from_rules("\n".join(["POLICY vote", *rules]))
    with without_scans():
        assert verdict_on(model, "INDEPENDENT OF x").holds is False


@cache
def _loans():
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.normal(size=(400, 4)), columns=["income", "debt", "age", "term"])
    approved = rows.income - rows.debt + rows.age * rows.term + random.normal(size=len(rows)) > 0
    rows.loc[::17, "income"] = np.nan
    return rows, approved.astype(int)


def _booster(library, signs):
    if library == "xgboost":
        xgboost = pytest.importorskip("xgboost")
        return xgboost.XGBClassifier(monotone_constraints=signs and tuple(signs), n_jobs=1)
    if library == "lightgbm":
        options = {"n_jobs": 1, "verbose": -1}
        return pytest.importorskip("lightgbm").LGBMClassifier(monotone_constraints=signs, **options)
    booster = HistGradientBoostingClassifier(monotonic_cst=signs)
    return make_pipeline(StandardScaler(), booster) if library == "pipeline" else booster


_LIBRARIES = ["xgboost", "lightgbm", "scikit-learn", "pipeline"]


@pytest.mark.parametrize("library", _LIBRARIES)
def test_a_constrained_booster_is_proved_tree_by_tree(library):
    model = gdfxp.from_estimator(_booster(library, [1, -1, 0, 0]).fit(*_loans()), _loans()[0])
    with without_search():
        assert verdict_on(model, "INCREASING IN income: 0 < 1").holds is True
        assert verdict_on(model, "DECREASING IN debt: 0 < 1").holds is True
        assert verdict_on(model, "DECREASING IN income: 0 < 1").holds is False


@pytest.mark.parametrize("library", _LIBRARIES)
def test_a_free_booster_gets_a_counterexample_that_it_confirms(library):
    source = _booster(library, None).fit(*_loans())
    verdict = verdict_on(gdfxp.from_estimator(source, _loans()[0]), "INCREASING IN income: 0 < 1")
    rows = pd.DataFrame([dict(case.point) for case in verdict.counterexample], dtype=float)
    assert rows.income[0] < rows.income[1]
    assert rows.drop(columns="income").iloc[0].equals(rows.drop(columns="income").iloc[1])
    assert source.predict(rows).tolist() == [1, 0]


def _scorecard(*bands):
    """Make a vote whose lead can be almost any number, with some rules on income."""
    weights = np.random.default_rng(0).uniform(1, 2, 60).round(6)
    rules = [f"WEIGHT {w} IF x{n} THEN {'yes' if n % 2 else 'no'}" for n, w in enumerate(weights)]
    return gdfxp.GDF.from_rules("\n".join(["POLICY vote", *rules, *bands]))


def test_bands_that_rise_only_in_sum_are_proved_by_their_drift():
    bands = (
        "WEIGHT 0.7 IF income >= 10 AND income < 20 THEN yes",
        "WEIGHT 0.9 IF income >= 20 THEN yes",
    )
    with patch.object(scored, "_TOTAL_EFFORT", 0.05):
        assert verdict_on(_scorecard(*bands), "INCREASING IN income: no < yes").holds is True


def test_a_tiny_dip_is_found_or_left_open_but_never_proved():
    model = _scorecard("WEIGHT 0.00001 IF income >= 10 THEN no")
    assert verdict_on(model, "INCREASING IN income: no < yes").holds is False
    with without_scans(), patch.object(scored, "_TOTAL_EFFORT", 0):
        assert verdict_on(model, "INCREASING IN income: no < yes").holds is None
        assert verdict_on(model, "INCREASING IN income: no < yes", timeout=60).holds is False


@pytest.mark.parametrize(("outer", "inner"), [(" OR ", " AND "), (" AND ", " OR ")])
def test_a_long_condition_is_not_multiplied_out(outer, inner):
    model = _scorecard("WEIGHT 0.5 IF income >= 10 THEN no")
    where = outer.join(f"(x{n}{inner}x{n + 1}{inner}x{n + 2})" for n in range(0, 60, 3))
    assert verdict_on(model, f"IF {where} THEN yes").holds is False
    assert verdict_on(model, f"DECREASING IN income: no < yes WHERE {where}").holds is True
    with without_scans():
        assert verdict_on(model, f"INDEPENDENT OF income WHERE {where}").holds is False


def test_a_vote_without_trees_takes_a_new_threshold():
    model = gdfxp.GDF.from_rules("POLICY vote\nWEIGHT 0 IF age < 18 THEN no")
    assert verdict_on(model, "IF age < 21 THEN no").holds is True


def test_a_third_score_can_break_a_tie_of_the_softmax():
    """The first two scores never change, yet the winner does."""
    weights = np.linspace(-3, -1, 40).astype(np.float32).tolist()
    scoring = Scoring((0.0, 2**-24, 0.0), (0, 1, 2), float32=True, softmax=True)
    models = (
        Scored({"a": (0, 1)}, frozenset(), scoring, ((2, ["a", {0}, (-9.0,), (weight,)]),))
        for weight in weights
    )
    model = next(model for model in models if len(set(model.labels)) == 2)
    with without_scans():
        assert verdict_on(model.model, "INDEPENDENT OF a").holds is False
