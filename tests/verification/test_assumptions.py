"""Verdicts, findings, repairs and differences range over the inputs that assumptions leave."""

import json
import pickle

import pytest
from hypothesis import given

import gdfxp
from gdfxp import GDF
from tests import strategies

RULE_SETS = strategies.assuming(strategies.rule_sets())


@given(RULE_SETS | strategies.assuming(strategies.rule_sets(["any", "unique"], free=False)))
def test_verify(reference):
    verdict, free = gdfxp.verify(reference.model), reference.free
    assert verdict.binding == all(map(free.classes_at, reference.rows))
    assert verdict.non_overlapping == (not any(map(free.is_overlap, reference.rows)))
    if verdict.gap is not None:
        assert reference.is_input(verdict.gap) and not free.classes_at(verdict.gap)
    if verdict.overlap is not None:
        assert reference.is_input(verdict.overlap.point) and free.is_overlap(verdict.overlap.point)


@pytest.mark.parametrize(("last", "ok"), [("a AND NOT z", True), ("a AND NOT z AND b", False)])
def test_overlaps_that_only_several_assumptions_rule_out(last, ok):
    rules = "IF a THEN y\nIF b THEN n\nIF c THEN n\nELSE n"
    assume = ["NOT (a AND z AND (b OR c))", f"NOT ({last} AND (b OR c))"]
    verdict = gdfxp.verify(GDF.from_rules(rules, assume=assume))
    assert verdict.ok == ok
    assert ok or verdict.overlap.point == {"a": True, "b": False, "c": True, "z": False}


def test_a_gap_keeps_any_other_value_if_the_named_ones_cannot_occur():
    model = GDF.from_rules("IF k = a AND x THEN y", assume="IF k = a THEN x")
    assert gdfxp.verify(model).gap["k"] != "a"


@pytest.mark.parametrize("policy", ["any", "vote"])
def test_a_verdict_names_its_assumptions(policy):
    rules = "IF a THEN y\nIF b THEN n\nELSE n"
    verdict = gdfxp.verify(GDF.from_rules(rules, policy=policy, assume="NOT (a AND b)"))
    assert verdict.ok and str(verdict).endswith("this assumption were considered:\n  NOT (a AND b)")
    assert json.loads(verdict.to_json())["assumptions"] == ["NOT (a AND b)"]
    assert pickle.loads(pickle.dumps(verdict)).assumptions == ("NOT (a AND b)",)
    free = gdfxp.verify(GDF.from_rules(rules, policy=policy))
    assert "assum" not in str(free) + free.to_json()
