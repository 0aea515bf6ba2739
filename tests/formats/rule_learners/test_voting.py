"""The votes of Orange, decision-rules and PMML, against each tool's own arithmetic."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp.errors import GdfxpWarning, InputError, RowError
from gdfxp.formats.io.source import Hints, Source
from gdfxp.formats.rule_learners import decision_rules, orange

ROWS = [dict(zip("abc", values, strict=True)) for values in product("ny", repeat=3)]
NAMES = st.sampled_from("abc")


def read(reader, text):
    return gdfxp.GDF.from_rules(reader.read(Source("m", text.encode()), Hints("vote")))


def printout(*rules):
    return "".join(f"IF {test} THEN t={label}  {counts}\n" for test, label, counts in rules)


@given(data=st.data(), classes=st.permutations("pqr"))
def test_orange_votes_by_smoothed_counts(data, classes):
    some_counts = st.lists(st.integers(0, 4), min_size=3, max_size=3)
    rules = [
        (name, label, [count + (other == place) for other, count in enumerate(counts)])
        for place, label in enumerate(classes)
        for name, counts in data.draw(st.lists(st.tuples(NAMES, some_counts), max_size=2))
    ]
    lines = [(f"{name}==y", label, counts) for name, label, counts in rules]
    try:
        model = read(orange, printout(*lines, ("TRUE", classes[1], [3, 9, 4])))
    except InputError as error:
        assert "which class has count number" in str(error)
        naming = [("TRUE", x, [int(x == other) for other in classes]) for x in classes]
        model = read(orange, printout(*lines, *naming, ("TRUE", classes[1], [3, 9, 4])))
    for row, label in zip(ROWS, model.predict(ROWS), strict=True):
        firing = [np.array(counts) for name, _, counts in rules if row[name] == "y"]
        totals = sum((counts + 1) / (counts.sum() + 3) * counts.sum() for counts in firing)
        assert label == classes[np.argmax(totals) if firing else 1]


def test_orange_rules_that_name_their_commonest_class_may_come_in_any_order():
    lines = [("a==y", "q", [1, 5]), ("b==y", "p", [9, 1]), ("TRUE", "p", [12, 8])]
    assert read(orange, printout(*lines)).classes == ("p", "q")


def test_oranges_default_is_the_first_commonest_class_whatever_it_prints():
    lines = [("a==y", "p", [2, 0, 0]), ("b==y", "q", [0, 2, 0]), ("TRUE", "q", [5, 5, 0])]
    rules = read(orange, printout(*lines)).rules
    assert (rules.default, rules.classes) == ("p", ("p", "q"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("IF a==y THEN t=p \nIF TRUE THEN t=q \n", r"line 1: .*curr_class_dist"),
        (printout(("a==y", "p", [2, 0]), ("TRUE", "q", [1, 2, 0])), "line 2: .*damaged"),
        (printout(("a==y", "p", "[1e999, 0]"), ("TRUE", "q", [1, 2])), "line 1: .*damaged"),
        (printout(("a==y", "p", [2, 0]), ("b==y", "q", [0, 2])), "line 2: .*cut short"),
        (printout(("a==y", "p", [2, 0]), ("TRUE", "q", [3, 1])), "do not fit"),
        (printout(("a==y", "p", [2, 1]), ("TRUE", "p", [3, 1])), r"number 2.*\[0, 1\]"),
        # Learnt in turn, q is the first class. By its rule's commonest class, it is the second.
        (
            printout(("a==y", "q", [1, 2]), ("b==y", "p", [2, 1]), ("TRUE", "p", [5, 5])),
            "do not show which class",
        ),
    ],
)
def test_orange_votes_that_cannot_be_worked_out(write, text, message):
    with pytest.raises(InputError, match=message):
        gdfxp.load(write("m", text), policy="vote")


def rule_set_json(rules, default="d"):
    def premise(name):
        if not name:
            return {"type": "compound", "operator": "CONJUNCTION", "subconditions": []}
        return {"type": "elementary_nominal", "attributes": ["abc".index(name)], "value": "y"}

    meta = {"attributes": [*"abc"], "decision_attribute": "t"}
    meta["decision_attribute_distribution"] = {"q": 7, "r": 7, "p": 3}
    meta["default_conclusion"] = None if default is None else {"value": default}
    items = [
        {"premise": premise(name), "conclusion": {"value": label}, "voting_weight": weight}
        for name, label, weight in rules
    ]
    return json.dumps({"meta": meta, "rules": items}, indent=1)


@given(data=st.data(), labels=st.sampled_from([("q", "p", "r"), (10, 9, 2)]))
def test_decision_rules_vote_as_the_library_does(data, labels):
    weights = st.sampled_from([0, 1, 2, 0.1, 0.2, 0.3, -0.77, -5.01])
    rule = st.tuples(NAMES, st.sampled_from(labels), weights)
    rules = data.draw(st.lists(rule, min_size=1, max_size=5))
    default = data.draw(st.sampled_from(labels))
    rows = [*ROWS, {"a": "y", "b": None, "c": None}]
    model = read(decision_rules, rule_set_json(rules, default))
    for row, found in zip(rows, model.predict(rows), strict=True):
        totals = dict.fromkeys(sorted(label for _, label, _ in rules), 0.0)
        for name, label, weight in rules:
            totals[label] += weight * (row[name] == "y")
        vanish = np.isclose([*totals.values()], 0).all()
        assert found == str(default if vanish else max(totals, key=totals.get))


def test_decision_rules_fall_back_on_the_last_commonest_class(write):
    model = gdfxp.load(write("m", rule_set_json([("a", "p", 1), ("", "q", 5)], default=None)))
    assert model.predict([{"a": "y"}, {"a": "n"}]).tolist() == ["p", "r"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rule_set_json([("a", "p", None)]), r"line \d+: .*voting_weight"),
        (rule_set_json([("a", "p", 1e-9)]), r"line \d+: .*about 0"),
        (rule_set_json([("a", "p", 0.5), ("b", "p", -0.5)]), r"line \d+: .*about 0"),
        (rule_set_json([("a", "p", 1)], default=""), 'no default class.*default="none"'),
    ],
    ids=["no weight", "tiny", "cancelling", "no default"],
)
def test_decision_rules_that_cannot_be_reproduced(write, text, message):
    with pytest.raises(InputError, match=message):
        gdfxp.load(write("m", text))


def weighted_sum(*rules, default='defaultScore="d"'):
    body = "".join(
        f'\n<SimpleRule score="{label}" weight="{weight}">'
        f'<SimplePredicate field="x" operator="{operator}" value="{value}"/></SimpleRule>'
        for operator, value, label, weight in rules
    )
    return (
        '<PMML><DataDictionary><DataField name="x" optype="continuous" dataType="double"/>'
        '<DataField name="t" optype="categorical" dataType="string">'
        '<Value value="q"/><Value value="unused"/><Value value="p"/></DataField></DataDictionary>'
        '<RuleSetModel functionName="classification"><MiningSchema><MiningField name="x"/>'
        '<MiningField name="t" usageType="target"/></MiningSchema>'
        f'<RuleSet {default}><RuleSelectionMethod criterion="weightedSum"/>{body}</RuleSet>'
        "</RuleSetModel></PMML>"
    )


def answers(model, *values):
    return model.predict([{"x": value} for value in values], errors="record").tolist()


@pytest.mark.filterwarnings("error")
def test_pmml_adds_up_the_weights_of_the_rules_that_fire(write):
    rules = [("greaterThan", 0, "p", 3), ("greaterThan", 1, "q", 2), ("greaterThan", 2, "q", 2)]
    model = gdfxp.load(write("m", weighted_sum(*rules)))
    assert answers(model, 0, 1, 2, 3, None) == ["d", "p", "p", "q", "d"]


def test_pmml_ties_go_by_the_data_dictionary(write):
    with pytest.warns(GdfxpWarning, match="same total.*JPMML"):
        text = weighted_sum(("greaterThan", 0, "p", 1), ("greaterThan", 1, "q", 1))
        model = gdfxp.load(write("m", text))
    assert (model.classes, answers(model, 1, 2)) == (("q", "p", "d"), ["p", "q"])


def test_pmml_without_a_default_never_invents_a_class(write):
    rules = [("greaterThan", 0, "p", 1), ("lessThan", 1, "q", 2)]
    whole, with_gap = (write(f"m{n}", weighted_sum(*rules[:n], default="")) for n in (2, 1))
    *classes, lacking = answers(gdfxp.load(whole), 0.5, 1, None)
    assert classes == ["q", "p"] and isinstance(lacking, RowError)
    assert answers(gdfxp.load(with_gap, default="none"), 0, 1, None) == ["none", "p", "none"]
    for path, domains in ((with_gap, None), (whole, [{"x": None}])):
        with pytest.raises(InputError, match="no default class"):
            gdfxp.load(path, domains=domains)


@pytest.mark.parametrize("weight", [0, -1])
def test_pmml_weights_must_be_positive(write, weight):
    with pytest.raises(InputError, match=r"line 2: .*not positive"):
        gdfxp.load(write("m", weighted_sum(("greaterThan", 0, "p", weight))))
