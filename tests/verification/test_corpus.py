"""Published decision sets against their recorded verdicts and predictions."""

import json

import pandas as pd
import pytest

import gdfxp
from tests.support import corpus


@pytest.mark.parametrize("folder", corpus("decision-sets/*"))
def test_verdict_and_predictions(folder):
    expected = json.loads((folder / "expected.json").read_text())
    model = gdfxp.load(folder / "model.txt", closed=True)
    verdict = gdfxp.verify(model)
    assert (len(model.rules), len(model.classes)) == (expected["rules"], expected["classes"])
    assert verdict.binding == expected["binding"]
    assert verdict.non_overlapping == expected["non_overlapping"]
    assert 1 <= verdict.sat_calls <= (1 if verdict.ok else 2)
    if not verdict.binding:
        # No set has an overlap, so a row without a class is one that no rule covers.
        assert model.predict([verdict.gap]).tolist() == [None]
        assert not any(holds(rule.condition, verdict.gap) for rule in model.rules)
    for dtype in (None, str):
        labels = model.predict(pd.read_csv(folder / "rows.csv", dtype=dtype))
        assert ["none" if label is None else label for label in labels] == expected["predictions"]
    assert gdfxp.DecisionSet.parse(str(model)) == model.rules


def holds(condition, row):
    """A conjunction of tests on a row's own values, without cells or circuits."""
    if hasattr(condition, "parts"):
        return all(holds(part, row) for part in condition.parts)
    value = row[condition.feature]
    if hasattr(condition, "values"):
        return (value in condition.values) != condition.negated
    at = condition.interval
    above = at.low is None or value > at.low or (at.low_closed and value == at.low)
    return above and (at.high is None or value < at.high or (at.high_closed and value == at.high))
