"""Verdicts, findings, repairs and differences range over the inputs that assumptions leave."""

import json
import pickle
from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp import GDF, InputError
from gdfxp.deadline import NEVER
from gdfxp.gdf import model_of
from gdfxp.rules.conditions import conjuncts
from gdfxp.verification.pairs.near_ties import differing_points
from gdfxp.verification.pairs.scored_pair import ScoredPair
from tests import strategies
from tests.engines.scores.random_ensembles import random_domains, random_scored, scored_models
from tests.reference import Assuming, holds
from tests.verification.test_scored_models import (
    FEWER,
    SEEDS,
    check_rule,
    columns_of,
    covered,
    rules_over,
)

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


@FEWER
@given(RULE_SETS)
def test_a_dead_rule_names_a_minimal_set_of_assumptions(reference):
    free, found = reference.free, gdfxp.audit(reference.model)
    formulas = {
        str(Assuming(free, (each,)).model.assumptions[0]): each for each in reference.formulas
    }

    def is_dead(number, texts):
        rows = Assuming(free, tuple(formulas[each] for each in texts)).rows
        return all(number - 1 not in free.deciding(row) for row in rows)

    reasons = json.loads(found.to_json()).get("dead_by_assumptions", [])
    assert [x["rule"] for x in reasons] == [n for n in found.dead_rules if not is_dead(n, [])]
    for number, texts in map(dict.values, reasons):
        assert is_dead(number, texts)
        assert not any(is_dead(number, fewer) for fewer in combinations(texts, len(texts) - 1))


def test_an_audit_says_what_rests_on_assumptions():
    rules = "IF a AND b THEN y\nIF a THEN n\nELSE n"
    model = GDF.from_rules(rules, assume=["NOT (a AND b)", "a OR b"])
    found = gdfxp.audit(model, data=[{"a": True, "b": True}, {"a": False, "b": True}])
    assert (found.ok, found.rows, found.rows_skipped, found.gaps[0].rows) == (True, 1, 1, 1)
    assert "THEN y\n    It would decide only inputs that cannot occur, by: NOT (a AND b)\n" in str(
        found
    )
    assert str(found).endswith("2 assumptions were considered:\n  NOT (a AND b)\n  a OR b")
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
    assert "assum" not in gdfxp.audit(GDF.from_rules(rules)).to_json()


def check_diff(first, second):
    """Each model has its own assumptions. Regions must be exact and maximal on common inputs."""
    both = Assuming(first.free, first.formulas + second.formulas)
    if not both.rows:
        with pytest.raises(InputError, match="both models accept, no input meets"):
            gdfxp.diff(first.model, second.model)
        return
    found, seen = gdfxp.diff(first.model, second.model, limit=None), np.zeros(len(both.rows), bool)
    outcomes = [(first.classes_at(row), second.classes_at(row)) for row in both.rows]
    for each in found.differences:
        claimed, example = (set(each.first), set(each.second)), each.example
        assert both.is_input(example)
        assert (first.classes_at(example), second.classes_at(example)) == claimed
        others = np.array([outcome != claimed for outcome in outcomes])
        inside, parts = covered(both, each.region), conjuncts(each.region)
        assert (inside & ~seen).any() and not (inside & others).any()
        for kept in combinations(parts, len(parts) - 1) if parts else ():
            assert (covered(both, " AND ".join(f"({x})" for x in kept) or "(TRUE)") & others).any()
        seen |= inside
    assert seen.tolist() == [one != other for one, other in outcomes]
    assert (found.complete, found.equivalent) == (True, not seen.any())


def perhaps_assuming(free):
    return strategies.assuming(st.just(free)) | st.just(Assuming(free, ()))


@FEWER
@given(RULE_SETS, st.data())
def test_diff_of_rules(first, data):
    rules = rules_over(first.free.columns[::-1], "AB").filter(lambda each: each.policy != "vote")
    check_diff(*data.draw(st.permutations([first, data.draw(rules.flatmap(perhaps_assuming))])))


@pytest.mark.xdist_group("scores")
@FEWER
@given(SEEDS, st.booleans(), st.data())
def test_diff_with_scores(seed, with_rules, data):
    domains = random_domains(random := Random(seed), 60)
    first, second = (random_scored(random, *domains, 6) for _ in range(2))
    if with_rules:
        second = data.draw(rules_over(columns_of(first), ["c0", "c1", "c2"]))
    pair = [data.draw(perhaps_assuming(free)) for free in (first, second)]
    check_diff(*data.draw(st.permutations(pair)))


def test_the_walks_towards_ties_keep_to_inputs():
    rules = "POLICY vote\nIF x > 1 THEN a\nWEIGHT {} IF y > 1 THEN b\nELSE b"
    models = (GDF.from_rules(rules.format(w), assume="IF y > 1 THEN x = 7") for w in (0.5, 2))
    pair = ScoredPair(*map(model_of, models), NEVER)
    points = differing_points(*pair._sides, pair.space.full, np.random.default_rng(0), NEVER)
    assert {pair.space.example(point)["x"] for point in points} == {7}


def test_a_diff_names_the_assumptions_of_both():
    first = GDF.from_rules("IF x > 1 THEN a", default="b", assume=["x < 9", "x > 5"])
    second = GDF.from_rules("IF X > 2 THEN a", default="b", assume="X != 7")
    found = gdfxp.diff(first, second)
    assert (found.equivalent, found.assumptions) == (True, ("x < 9", "x > 5", "X != 7"))
    assert "x > 5  (in one model only)" in str(found)
    assert json.loads(found.to_json())["unlike_assumptions"] == list(found.assumptions)
    assert "one model only" not in str(gdfxp.diff(first, first))
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("other", ["ASSUME x < 3", "FEATURE x: real [0, 4]"])
def test_models_with_no_common_input_are_refused(other):
    first = GDF.from_rules("ASSUME x > 5\nIF x > 6 THEN a\nELSE b")
    with pytest.raises(InputError, match=r"(?s)both models accept, no input meets.*x > 5"):
        gdfxp.diff(first, GDF.from_rules(f"{other}\nIF x > 1 THEN a\nELSE b"))


@pytest.mark.xdist_group("scores")
@given(strategies.assuming(strategies.sound_models() | scored_models(60)), st.data())
def test_check(reference, data):
    columns = getattr(reference.free, "columns", None) or columns_of(reference.free)
    _, parts = data.draw(strategies.conjunctions(columns))
    more = data.draw(st.lists(strategies.formulas(columns), max_size=1))
    parts = tuple(dict.fromkeys([*parts, *more]))
    row = next((row for row in reference.rows if holds(("and", parts), row)), reference.rows[0])
    check_rule(reference, parts, reference.predict(row))


@pytest.mark.parametrize("policy", ["any", "vote"])
def test_a_check_names_its_assumptions(policy):
    model = GDF.from_rules("IF b THEN y\nELSE n", policy=policy, assume="IF a THEN b")
    check = gdfxp.Explainer(model).check("IF a THEN y")
    assert check.minimal and str(check).endswith("considered:\n  IF a THEN b")
    assert json.loads(check.to_json())["assumptions"] == ["IF a THEN b"]
    with pytest.raises(InputError, match="no input satisfies a AND NOT b and the model's assum"):
        gdfxp.Explainer(model).check("IF a AND NOT b THEN y")
