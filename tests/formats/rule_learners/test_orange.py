"""Orange's printed rules, and the JSON of decision-rules."""

import json

import pytest

import gdfxp
from gdfxp.errors import GdfxpWarning, InputError, RowError
from gdfxp.formats.io.source import Source
from gdfxp.formats.rule_learners import orange

LINES = [
    "IF sugar > 120!=0 AND max HR>=1e-05 THEN at risk=yes",
    "IF balance==0<=X<200 AND is not owner==this or that THEN at risk=<=2",
    "IF TRUE THEN at risk=no",
]


@pytest.mark.parametrize("end", [" \n", "\n", " \r\n", "  [3, 0, 1]\n"])
def test_names_hold_spaces_and_signs(write, end):
    model = gdfxp.load(write("m", end.join([*LINES, ""])), policy="first")
    assert model.feature_names == ("sugar > 120", "max HR", "balance", "is not owner")
    rows = [(1, 1, None, ""), (0, 1, "0<=X<200", "this or that"), (0, 0, "x", "y"), (1, None, 1, 1)]
    answers = model.predict(rows, feature_names=model.feature_names, errors="record")
    assert answers[:3].tolist() == ["yes", "<=2", "no"]
    assert isinstance(answers[3], RowError)


def test_without_a_policy_it_is_an_unordered_set(write):
    with pytest.warns(GdfxpWarning, match='policy="first"') as caught:
        model = gdfxp.load(write("m", " \n".join(LINES)))
    assert (len(caught), model.rules.policy, model.rules.default) == (1, "any", "no")


def test_tied_counts_warn(write):
    with pytest.warns(GdfxpWarning, match="line 1: two classes tie"):
        gdfxp.load(write("m", "  [2, 2, 0]\n".join([*LINES, ""])), policy="first")


def test_a_cut_line_is_named(write):
    with pytest.raises(InputError, match=r"line 2: .*cut short"):
        gdfxp.load(write("m", f"{LINES[0]} \n{LINES[1][:30]}"))


@pytest.mark.parametrize("end", ["\n", " \n"])
@pytest.mark.parametrize(
    "condition",
    ["NOT a==1", "a==1 OR b", "a==1 or b==2", "a==1 and b>=2.0", '"a b"==1', "a == 1", "(a==1)"],
)
def test_our_own_rules_stay_ours(condition, end):
    text = f"IF {condition} THEN y=1{end}IF TRUE THEN y=0{end}"
    assert not orange.recognizes(Source("m", text.encode()))


def vote(**changes):
    test = {"type": "elementary_numerical", "attributes": [1], "negated": True, "left": 1}
    test |= {"right": 2, "left_closed": True, "right_closed": False, **changes}
    meta = {"attributes": ["a", "b"], "decision_attribute": "y", "default_conclusion": {"value": 0}}
    rule = {"premise": test, "conclusion": {"value": 1}, "voting_weight": 0.5}
    return json.dumps({"meta": meta, "rules": [rule]}, indent=1)


def test_decision_rules_load_as_a_plain_set_but_not_as_a_list(write):
    with pytest.raises(InputError, match=r'weighted vote.*policy="any"'):
        gdfxp.load(write("m", vote()), policy="first")
    model = gdfxp.load(write("m", vote()), policy="any")
    assert model.predict([{"b": b} for b in (0, 1, 2, None)]).tolist() == ["1", "0", "1", "0"]


@pytest.mark.parametrize(
    "text", [vote(type="attributes"), vote(attributes=[2]), vote(left="x"), vote()[:-20]]
)
def test_damaged_decision_rules(write, text):
    with pytest.raises(InputError, match=r"m, line \d+: "):
        gdfxp.load(write("m", text), policy="any")


@pytest.mark.parametrize(
    ("test", "conclusion", "name", "label"),
    [
        ("room #>=42.0", "y=yes", "room #", "yes"),
        ("# of rooms==a #2", "y=yes", "# of rooms", "yes"),
        ("a>=1.0", "y=item #1", "a", "item #1"),
        ("a>=1.0", "bin #=yes", "a", "yes"),
        ('disk 5">=1.0', "y=yes", 'disk 5"', "yes"),
        ("(log) income<=1.5", "y=yes", "(log) income", "yes"),
    ],
)
def test_names_hold_the_rule_languages_signs(write, test, conclusion, name, label):
    text = f"IF {test} THEN {conclusion} \nIF TRUE THEN {conclusion.partition('=')[0]}=no \n"
    model = gdfxp.load(write("m", text), policy="first")
    assert (model.feature_names, model.classes) == ((name,), (label, "no"))


@pytest.mark.parametrize("end", [" # why\n", " # why \n", " #why\n"])
def test_a_comment_stays_a_comment(write, end):
    model = gdfxp.load(write("m", f"IF a==1 THEN y=1{end}IF TRUE THEN y=0{end}"))
    assert model.classes == ("1", "0")
