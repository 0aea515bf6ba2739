"""An unknown policy is an error, and is never taken for a set or for a list."""

import pickle

import pytest

from gdfxp import GDF, Circuit, DecisionSet, InputError, Rule
from gdfxp.gdf import model_of
from gdfxp.reading_options import ReadingOptions
from gdfxp.rules.decision_set import is_ordered, precedence, space_of
from gdfxp.rules.translation import translate

RULE = "IF x < 1 THEN a"


def circuits_by_lottery():
    model = GDF.from_circuit(Circuit.variables(1)[0])
    return ReadingOptions(policy="lottery").applied_to(model_of(model))


@pytest.mark.parametrize(
    "make",
    [
        lambda: DecisionSet([Rule("x < 1", "a")], policy="lottery"),
        lambda: DecisionSet.parse(f"POLICY lottery\n{RULE}"),
        lambda: GDF.from_rules(RULE, policy="lottery"),
        circuits_by_lottery,
    ],
)
def test_an_unknown_policy_is_refused(make):
    with pytest.raises(InputError, match="lottery"):
        make()


@pytest.mark.parametrize(
    "use",
    [
        is_ordered,
        precedence,
        lambda rules: translate(rules, space_of(rules)),
        lambda rules: GDF.from_rules(pickle.loads(pickle.dumps(rules))),
    ],
)
def test_a_policy_that_the_code_was_not_taught_gives_no_answer(use):
    rules = DecisionSet.parse(RULE)
    vars(rules)["policy"] = "lottery"
    with pytest.raises((AssertionError, InputError), match="lottery"):
        use(rules)
