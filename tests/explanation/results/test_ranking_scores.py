"""Relevance and rankings of scored models, whose AXps may be too many or too hard to list."""

import pickle
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gdfxp
from gdfxp.explanation.algorithms import enumeration
from tests.engines.scores.random_ensembles import scored_models
from tests.forests import forest, majority
from tests.strategies import rows_of
from tests.support import run, running, sets

pytestmark = pytest.mark.xdist_group("scores")


@settings(max_examples=settings.default.max_examples // 2)
@given(scored_models(), st.sampled_from([None, 1, 2]), st.sampled_from([0, 1e-6, 1]), st.data())
def test_what_is_claimed_is_true_at_any_limit_and_effort(reference, limit, effort, data):
    (row,) = data.draw(rows_of(reference, 1))
    explainer, axps = gdfxp.Explainer(reference.model, effort=effort), reference.axps(row)
    shares = {name: sum(name in axp for axp in axps) / len(axps) for name in reference.names}
    found = explainer.relevance(row, limit=limit)
    assert found.necessary == tuple(name for name, share in shares.items() if share == 1)
    assert set(found.necessary) <= set(found.relevant) <= {n for n in shares if shares[n]}
    assert found.complete or limit or effort < 1
    if found.complete:
        assert (found.attribution, found.n_axps) == (shares, len(axps))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = explainer.ranking([row], limit=limit).set_index("feature")
    assert len(caught) == frame.attrs.get("rows_estimated", 0) == (not found.complete)
    assert frame["attribution"].to_dict() == found.attribution
    for column in ("necessary", "relevant"):
        assert set(frame.index[frame[column] == 1]) == set(getattr(found, column))


def test_the_default_limit_gives_a_fair_sample_and_an_explicit_one_rules():
    model, row = majority(21)
    with running("compiled"):
        explainer = gdfxp.Explainer(model)
    found = explainer.relevance(row)
    assert (found.n_axps, found.complete) == (gdfxp.Ranking.default_limit(model), False)
    assert not found.necessary
    assert all(abs(share - 11 / 21) < 0.25 for share in found.attribution.values())
    assert explainer.relevance(row, limit=3).n_axps == 3
    assert gdfxp.Ranking.default_limit(majority(12)[0]) is None


def test_a_sample_is_the_same_in_python_and_in_kernels():
    (model, row), lists = majority(7), []
    for path in ("plain", "compiled"):
        with running(path):
            lists.append(sets(gdfxp.Explainer(model).explain([row], limit=6)[0].axps))
    assert lists[0] == lists[1]


def test_few_axps_among_very_many_cxps_end_too(monkeypatch):
    monkeypatch.setattr(enumeration, "_PATIENCE", 20)
    rules = "".join(f"IF a{n} AND b{n} THEN yes\n" for n in range(7))
    model = gdfxp.GDF.from_rules(f"POLICY vote\n{rules}ELSE no")
    row = dict.fromkeys(model.feature_names, True)
    assert not gdfxp.Explainer(model).relevance(row).complete
    found = gdfxp.Explainer(model, effort=None).relevance(row)
    assert found.complete and found.n_axps == 7


def test_the_command_says_that_it_estimates(tmp_path, write):
    model, table = forest(20, 30)
    table = 0.9 + table / 10  # rows deep inside a class have many AXps
    gdfxp.save(model, path := tmp_path / "forest.json")
    given = "rank", path, "--data", write("rows.csv", table[:2].to_csv(index=False))
    explainer, limit = gdfxp.Explainer(model), gdfxp.Ranking.default_limit(model)
    ranking = gdfxp.Ranking(explainer.explain(table[:2], limit=limit))
    done = run(*given, "--format", "json")
    assert (done.code, done.out) == (0, ranking.to_json() + "\n")
    assert "an estimate: for 2 of 2 rows" in done.err
    assert pickle.loads(pickle.dumps(ranking)).rows_estimated == 2
    assert run(*given, "--timeout", 0).code == 3
