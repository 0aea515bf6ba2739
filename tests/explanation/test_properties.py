"""Every search, on every back end, against the definitions."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from tests import strategies
from tests.checks import check_all, check_single

BACKENDS = ["auto", "circuit", "sat"]


@pytest.mark.parametrize("backend", BACKENDS)
@given(strategies.sound_sets(), st.data())
def test_decision_sets(backend, reference, data):
    explainer = gdfxp.Explainer(reference.model, backend=backend)
    rows = data.draw(strategies.rows_of(reference))
    check_single(explainer, reference, rows)
    assert backend == "sat" or explainer.sat_calls == 0
    check_all(explainer, reference, rows)


@pytest.mark.parametrize("backend", BACKENDS)
@given(strategies.sound_models(), st.data())
def test_every_policy(backend, reference, data):
    explainer = gdfxp.Explainer(reference.model, backend=backend)
    rows = data.draw(strategies.rows_of(reference))
    check_single(explainer, reference, rows)
    check_all(explainer, reference, rows)
