"""What keeps the conversion of large models quick must not change its result."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.preprocessing import StandardScaler

import gdfxp
from gdfxp import limits
from gdfxp.estimators.adapters import probing, thresholds
from gdfxp.features.axes import axis_with_cuts, make_axis
from gdfxp.features.cuts import CutsAfter
from gdfxp.features.interval import floats_between
from gdfxp.gdf import model_of
from tests.estimators.adapters.test_conversion import chain
from tests.estimators.adapters.test_ensembles import numbers


@given(
    st.lists(st.floats(-20, 20)),
    st.sampled_from(["real", "integer"]),
    st.sampled_from([None, (-3, 7)]),
)
def test_cuts_in_an_array_equal_those_of_intervals(lasts, kind, bounds):
    feature, lasts = gdfxp.Feature("x", kind, bounds=bounds), np.unique(np.array(lasts, float))
    slow = make_axis(feature, [floats_between(-np.inf, last) for last in lasts.tolist()])
    fast = axis_with_cuts(feature, CutsAfter(lasts))
    assert (fast.starts, fast.stops, list(fast.cuts)) == (slow.starts, slow.stops, slow.cuts)


@pytest.mark.parametrize("step", ["passthrough", StandardScaler()])
def test_guesses_and_small_tables_find_the_cuts_of_plain_bisection(step, monkeypatch):
    X, y = numbers()
    source = chain(step, ExtraTreesClassifier(2, random_state=0)).fit(X, y)
    with monkeypatch.context() as patch:
        patch.setattr(probing, "_VALUES_AT_ONCE", 200)
        quick = gdfxp.from_estimator(source)
    monkeypatch.setattr(thresholds, "_guesses", lambda *_: {})
    assert model_of(quick).space == model_of(gdfxp.from_estimator(source)).space
    assert np.array_equal(quick.predict(X), source.predict(X))


def test_an_ensemble_may_have_more_thresholds_than_rules_may(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "CELLS", limits.CELLS._replace(most=5))
    X, y = numbers()
    clf = gdfxp.GDFClassifier(ExtraTreesClassifier(2, random_state=0)).fit(X, y)
    gdfxp.save(clf.model_, tmp_path / "forest.json")
    for model in (pickle.loads(pickle.dumps(clf)), gdfxp.load(tmp_path / "forest.json")):
        assert np.array_equal(model.predict(X), clf.estimator_.predict(X))
