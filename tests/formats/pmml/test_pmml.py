import pytest

import gdfxp
from gdfxp.errors import GdfxpWarning, InputError, RowError

X = '<DataField name="x" optype="continuous" dataType="double"/>'
LISTED = (
    '<DataField name="x" optype="ordinal" dataType="string">'
    '<Value value="low"/><Value value="mid way"/><Value value="high"/></DataField>'
)


def compare(operator, value, field="x"):
    return f'<SimplePredicate field="{field}" operator="{operator}" value="{value}"/>'


def node(predicate, score, inner=""):
    return f'\n<Node score="{score}">{predicate}{inner}</Node>'


def split(value=1, field="x"):
    sides = {"lessOrEqual": "a", "greaterThan": "b"}
    return "".join(node(compare(side, value, field), score) for side, score in sides.items())


def document(body, data=X, mining="", tag="TreeModel", options=""):
    return (
        f'<PMML xmlns="http://www.dmg.org/PMML-4_4">\n<DataDictionary>{data}</DataDictionary>\n'
        f'<{tag} functionName="classification" {options}>\n'
        f'<MiningSchema><MiningField name="x" {mining}/></MiningSchema>{body}</{tag}></PMML>'
    )


def tree(nodes=None, before="", **options):
    return document(before + node("<True/>", "root", nodes or split()), **options)


def rule_set(criterion, rules):
    body = f'\n<RuleSet><RuleSelectionMethod criterion="{criterion}"/>{rules}</RuleSet>'
    return document(body, tag="RuleSetModel")


@pytest.fixture
def answers(write):
    def predict(text, *values):
        found = gdfxp.load(write("m", text)).predict([{"x": x} for x in values], errors="record")
        return ["error" if isinstance(each, RowError) else each for each in found]

    return predict


@pytest.mark.parametrize(
    ("strategy", "answer"),
    [("none", None), ("lastPrediction", "root"), ("aggregateNodes", "error")],
)
def test_a_complete_tree_is_sound_under_any_strategy(write, answers, strategy, answer):
    text = tree(options=f'missingValueStrategy="{strategy}"')
    assert answers(text, 1, 2, None) == ["a", "b", answer]
    model = gdfxp.load(write("m", text))
    assert gdfxp.verify(model).ok
    assert [rule.line for rule in model.rules][:2] == [6, 7]
    assert gdfxp.Explainer(model).axp({"x": 0}).features == ("x",)


def test_floats_are_rounded_to_32_bits(answers):
    values = (0.1, 0.100000005, 0.10000001)
    assert answers(tree(split(0.1), data=X.replace("double", "float")), *values) == [*"aab"]
    cast = (
        '<LocalTransformations><DerivedField name="d" dataType="double"><FieldRef field="x"/>'
        "</DerivedField></LocalTransformations>"
    )
    text = tree(split(0.1, "d"), cast, data=X.replace("double", "float"))
    assert answers(text, 0.09999999, *values) == [*"abbb"]


def test_ordinal_values_compare_by_their_place(answers):
    text = tree(split("mid way"), data=LISTED)
    assert answers(text, "low", "mid way", "high", "huge") == ["a", "a", "b", "error"]


def test_unlisted_values_are_let_in_only_if_they_get_a_class(answers):
    array = '<Array n="2">"mid way" high</Array>'
    rest = f'<SimpleSetPredicate field="x" booleanOperator="isIn">{array}</SimpleSetPredicate>'
    for second, answer in ((rest, "error"), ("<True/>", "b")):
        nodes = node(compare("equal", "low"), "a") + node(second, "b")
        text = tree(nodes, data=LISTED, mining='invalidValueTreatment="asIs"')
        assert answers(text, "mid way", "huge") == ["b", answer]


def test_listed_numbers_are_categories(answers):
    data = '<DataField name="x" dataType="integer"><Value value="5"/><Value value="1"/></DataField>'
    assert answers(tree(data=data), 1, 5.0, 3) == ["a", "b", "error"]


def test_a_field_that_must_be_present(answers):
    text = tree(
        mining='missingValueTreatment="returnInvalid"',
        options='missingValueStrategy="lastPrediction"',
    )
    assert answers(text, 1, None) == ["a", "error"]


def test_weights_decide_and_confidences_warn(answers):
    rules = "".join(
        f'<SimpleRule score="{score}" weight="{weight}">{compare("greaterThan", at)}</SimpleRule>'
        for score, weight, at in (("a", 1, 0), ("b", 2, 2), ("c", 2, 1))
    )
    with pytest.warns(GdfxpWarning, match="confidences"):
        assert answers(rule_set("weightedMax", rules), 0, 1, 2, 3) == [None, "a", "c", "b"]


def test_depth_needs_no_recursion(answers):
    opened = "".join(f'<Node score="a">{compare("greaterThan", at)}' for at in range(1500))
    assert answers(tree(opened + "</Node>" * 1500), 1499, 1500) == [None, "a"]
    chain = '<CompoundPredicate booleanOperator="and"><True/>' * 1500
    assert answers(tree(node(chain + "</CompoundPredicate>" * 1500, "a")), 0) == ["a"]


NESTED = '<CompoundPredicate booleanOperator="and"><CompoundPredicate booleanOperator="or">' * 999
AVERAGING = 'missingValueStrategy="weightedConfidence"'
HOLED = X.replace("/>", '><Value value="3" property="invalid"/></DataField>')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree()[:-30], "line 7: the XML is damaged"),
        ('<!DOCTYPE PMML [<!ENTITY a "b">]>' + tree(), "line 1: .*entities"),
        ("<html/>", "line 1: .*neither PMML nor DMN"),
        (tree(tag="MiningModel"), "line 3: .*ensemble"),
        (tree().replace("classification", "regression"), "line 3: .*regression"),
        (tree(split(1, "z")), "line 6: 'z' is not an input"),
        (tree(split("one")), "line 6: 'one' is no double"),
        (tree(node("", "a")), "line 6: .*0 predicates"),
        (tree(node(NESTED + "</CompoundPredicate>" * 1998, "a")), "line 6: .*nested"),
        (tree(data=HOLED), "line 2: .*neither one range nor one list"),
        (tree(split("high"), data=LISTED, options=AVERAGING), "line 6: .*only on a missing value"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=f"m, {message}"):
        gdfxp.load(write("m", text))


@pytest.mark.parametrize("encoding", ["utf-16", "shift_jis", "utf-8-sig", "utf-32"])
def test_encodings(answers, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + tree().replace('"a"', '"はい"')
    assert answers(text.encode(encoding), 0) == ["はい"]
