"""Rules, sets of rules and their kin as Python values."""

import pickle

import pytest

import gdfxp
from gdfxp import GDF, Condition, DecisionSet, Feature, InputError, Interval, Rule

MODEL = GDF.from_rules("IF x < 0.1 THEN a\nIF x < 0 AND k = p THEN b")
VERDICT = gdfxp.verify(MODEL)


@pytest.mark.parametrize(
    ("value", "field"),
    [
        (Interval(1, 2), "low"),
        (Feature("x", "real", bounds=(0.5, None)), "name"),
        (MODEL.rules[1].condition, "parts"),
        (MODEL.rules[0], "label"),
        (MODEL.rules, "policy"),
        (VERDICT, "gap"),
        (VERDICT.overlap, "point"),
    ],
)
def test_values_are_immutable_hashable_and_can_be_pickled(value, field):
    copy = pickle.loads(pickle.dumps(value))
    assert (copy, hash(copy), str(copy)) == (value, hash(value), str(value))
    with pytest.raises(AttributeError):
        setattr(value, field, None)


def test_a_witness_cannot_be_changed():
    with pytest.raises(TypeError, match="copy it"):
        VERDICT.gap["x"] = 1


def test_a_model_can_be_pickled():
    copy = pickle.loads(pickle.dumps(MODEL))
    assert copy.predict([{"x": 0, "k": "p"}]).tolist() == ["a"]


@pytest.mark.parametrize(
    "error", [InputError("bad", "f", 2), gdfxp.RowError("bad", "f", 2, 5), gdfxp.LimitError("late")]
)
def test_errors_can_be_pickled(error):
    copy = pickle.loads(pickle.dumps(error))
    assert isinstance(copy, gdfxp.GdfxpError)
    assert str(copy) == str(error)


@pytest.mark.parametrize(
    ("condition", "count"),
    [
        ("TRUE", 0),
        ("x > 1", 1),
        ("x in (3, inf]", 1),
        ("1 < x <= 2 AND NOT flag", 3),
        ("x is missing OR x = 1", 2),
        ("k in {a, b}", 2),
        ("k in {a, b, c, d}", 1),
        ("k not in {a, b, c}", 2),
        ("k in {a, b, c, d, e}", 0),
        ("open not in {a, b, c}", 3),
    ],
)
def test_n_conditions(condition, count):
    rules = DecisionSet([Rule(condition, "y")] * 2, features=[Feature("k", categories=[*"abcde"])])
    assert (len(rules), rules.n_conditions) == (2, 2 * count)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rule(3, "a"), "no condition"),
        (lambda: Rule("x", None), "a class cannot be"),
        (lambda: Rule("x", "a", rank="high"), "finite number"),
        (lambda: DecisionSet(["IF x THEN a"]), "not a Rule"),
        (lambda: DecisionSet(), "no rules"),
        (lambda: DecisionSet([Rule("x", 1), Rule("y", "1")]), "look alike"),
        (lambda: DecisionSet(default="a", policy="last"), "Use one of"),
        (lambda: GDF.from_rules(DecisionSet([Rule("x < 1 OR x = a", "y")])), "rule 1: "),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_conditions_combine_with_conditions_only():
    with pytest.raises(TypeError):
        Condition.parse("a") & "b"
