"""Published decision sets against their recorded verdicts and predictions."""

import json

import pandas as pd
import pytest

import gdfxp
from tests.support import corpus, run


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


def check_audit_and_repair(path, reading, rows, tmp_path):
    audited = run("audit", path, *reading, "--data", rows, "--format", "json", "--limit", 300)
    assert audited.code == 1 and (audited.json["gaps"] or audited.json["overlaps"])
    out = tmp_path / "fixed.rules"
    repaired = run("repair", path, *reading, "--default", "none", "-o", out)
    assert repaired.code == run("verify", out).code == 0, repaired.err
    before, after = (
        run("predict", *model, "--data", rows, "--format", "json").lines
        for model in ((path, *reading, "--default", "none"), (out,))
    )
    kept = [(old, new) for old, new in zip(before, after, strict=True) if old.get("class")]
    assert kept and all(old == new or "error" in new for old, new in kept)


def has_gaps(folder):
    return not json.loads((folder / "expected.json").read_text())["binding"]


@pytest.mark.parametrize("folder", corpus("decision-sets/*", has_gaps))
def test_sets_with_gaps_are_audited_and_repaired(folder, tmp_path):
    check_audit_and_repair(folder / "model.txt", ["--closed"], folder / "rows.csv", tmp_path)


@pytest.mark.parametrize("folder", corpus("rule-models/orange-cn2unordered-*"))
def test_unordered_cn2_is_audited_and_repaired(folder, tmp_path):
    check_audit_and_repair(folder / "model.txt", [], folder / "rows.csv", tmp_path)
