"""AXps of real forests and boosters, against a MILP that is built from the source's own trees."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_iris, load_wine

import gdfxp
from benchmarks.ensemble_models import columns_of, forest, lightgbm, some_rows, xgboost
from benchmarks.milp import MilpExplainer

pytestmark = pytest.mark.xdist_group("scores")


def compared(estimator, rows):
    """The MILP, after it has given our AXp for each row."""
    explainer = gdfxp.Explainer(gdfxp.from_estimator(estimator, allow_missing=False), effort=None)
    milp = MilpExplainer(estimator)
    assert [columns_of(explainer.axp(row), explainer) for row in rows] == list(map(milp.axp, rows))
    return milp


@pytest.mark.parametrize("load", [load_wine, load_breast_cancer])
@pytest.mark.parametrize("make", [forest, xgboost, lightgbm])
def test_real_ensembles(make, load):
    X, y = load(return_X_y=True)
    estimator = make(n_estimators=12, max_depth=3).fit(X, y)
    assert compared(estimator, some_rows(X, 3)).programs > 0


def test_rows_on_which_a_full_grown_forest_ties():
    X, y = load_iris(return_X_y=True)
    estimator = forest(n_estimators=6).fit(X, y)
    rows = np.random.default_rng(0).permuted(X, axis=0)
    second, best = np.sort(estimator.predict_proba(rows)).T[-2:]
    assert (second == best).sum() >= 5
    compared(estimator, [*rows[second == best][:5], *rows[:5]])


def test_the_source_decides_what_is_too_close_for_the_solver():
    X, y = load_iris(return_X_y=True)
    estimator = xgboost(n_estimators=2, max_depth=2, learning_rate=1e-4).fit(X, y)
    assert compared(estimator, some_rows(X, 4)).near_ties > 0
