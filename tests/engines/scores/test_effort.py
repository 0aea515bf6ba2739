"""Effort, room and ties on ensembles that are too large for the brute force."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer
from sklearn.ensemble import RandomForestClassifier

import gdfxp
from gdfxp import GDF, Explainer, InputError, LimitError
from gdfxp.engines.scores import runner

pytestmark = pytest.mark.xdist_group("scores")
X, Y = load_breast_cancer(return_X_y=True)
ROWS = X[:12]


@pytest.fixture(scope="module")
def forest():
    return RandomForestClassifier(random_state=0).fit(X, Y)


@pytest.fixture(scope="module")
def model(forest):
    return gdfxp.from_estimator(forest, X)


@pytest.fixture(scope="module")
def exact(model):
    return list(Explainer(model, effort=None).explain(ROWS, kind="both"))


def test_more_effort_proves_more_and_what_is_proved_is_exact(model, exact):
    proved = []
    for effort in (1e-5, 1e-3, 1):
        axps = [row.axps[0] for row in Explainer(model, effort=effort).explain(ROWS)]
        proved.append(sum(axp.minimal for axp in axps))
        assert all(x == row.axps[0] for x, row in zip(axps, exact, strict=True) if x.minimal)
    assert proved[0] == 0 and proved[-1] == len(ROWS)
    assert all(fewer < more for fewer, more in pairwise(proved))


def test_a_cxp_that_is_called_minimal_without_effort_is_the_exact_one(model, exact):
    results = Explainer(model, effort=0).explain(ROWS, kind="cxp")
    pairs = [(x, row.cxps[0]) for own, row in zip(results, exact, strict=True) for x in own.cxps]
    assert not all(cxp.minimal for cxp, _ in pairs)
    assert all(cxp.features == truth.features for cxp, truth in pairs if cxp.minimal)


def test_an_answer_under_little_effort_depends_on_its_row_alone(model, forest):
    explainer = Explainer(model, effort=2e-4)
    together = explainer.explain(ROWS, kind="both")
    assert not all(x.minimal for row in together for x in row.axps)
    copy = pickle.loads(pickle.dumps(explainer))
    for row, result in zip(ROWS[::-1], list(together)[::-1], strict=True):
        assert (copy.axp(row),) == result.axps
        assert copy.explain([row], kind="cxp")[0].cxps == result.cxps
        for cxp in result.cxps:
            assert forest.predict(np.array([[*cxp.witness.values()]], float))[0] == cxp.label


def test_a_scratch_that_is_too_small_grows_and_changes_no_answer(model, exact, monkeypatch):
    monkeypatch.setattr(runner, "_FIRST_ROOM", 1)
    assert list(Explainer(model).explain(ROWS, kind="both")) == exact


def test_a_check_that_lacks_room_is_left_open(model, monkeypatch):
    explainer = Explainer(model)
    monkeypatch.setattr(explainer._usual.dispatcher.kernels._runner, "_most_room", 8)
    assert not explainer.axp(ROWS[0]).minimal


def test_a_long_run_moves_to_a_thread_and_changes_no_answer(model, exact, monkeypatch):
    monkeypatch.setattr(runner, "SHORT_RUN", 100)
    explainer = Explainer(model)
    assert [explainer.axp(row) for row in ROWS] == [row.axps[0] for row in exact]
    assert [explainer.cxp(row) for row in ROWS] == [row.cxps[0] for row in exact]


def test_no_cxp_is_never_claimed_for_lack_of_effort(model):
    explainer, hard = Explainer(model, effort=0), model.feature_names[:22]
    results = explainer.explain(X[:60], kind="cxp", frozen=hard)
    truth = Explainer(model).explain(X[:60], kind="cxp", frozen=hard)
    assert all(
        a.stopped or bool(a.cxps) == bool(b.cxps) for a, b in zip(results, truth, strict=True)
    )
    first = [row.stopped for row in results].index(True)
    with pytest.raises(LimitError, match="effort"):
        explainer.cxp(X[first], frozen=hard)


def test_a_tie_on_exponentially_many_points_is_settled_at_once():
    rules = [f"IF x{n} THEN {label}" for n in range(60) for label in "ab"]
    model = GDF.from_rules("\n".join(["POLICY vote", *rules]))
    axp = Explainer(model, effort=1e-3).axp({f"x{n}": n % 2 for n in range(60)})
    assert (axp.features, axp.label, axp.minimal) == ((), "a", True)


@pytest.mark.parametrize("effort", [-1, "high", True, float("nan")])
def test_an_effort_that_is_no_scale_is_refused(model, effort):
    with pytest.raises(InputError, match="effort"):
        Explainer(model, effort=effort)
