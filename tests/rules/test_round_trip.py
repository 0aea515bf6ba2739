"""Printing and reading back gives the same model."""

import math
from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from gdfxp import GDF, Condition, DecisionSet, Feature, Interval, Rule
from gdfxp.rules.conditions import ALWAYS, NEVER, Among, Between, Missing
from gdfxp.rules.spelling import KEYWORDS
from tests import strategies

AWKWARD = ["", " a", "a AND b", "x<=1", '"', "\\", "\\n", "#", "...", "4", "007", "1e3", "-inf"]
TEXTS = (
    st.sampled_from([*sorted(KEYWORDS), *AWKWARD, "2024-01-02", "True", "größe", "年齢", "\\u{41}"])
    | st.text("ab1 \"'“”‘«»\\#=<≤∈(){},:.-\n\u2028", max_size=5)
    | st.text(max_size=4)
)
THRESHOLDS = st.builds(lambda m, e: m * 10.0**e, st.floats(-10, 10), st.integers(-9, 9))


@given(st.lists(TEXTS, min_size=3, max_size=3, unique=True), st.lists(TEXTS, min_size=5))
def test_hostile_names_values_and_classes(names, texts):
    colour = Feature(names[0], categories=texts[:2], open=True)
    flag, number = Among(names[1], (True,)), names[2]
    conditions = [
        Among(names[0], colour.categories, True) | flag,
        ~flag & Among(names[0], (texts[0],)),
        Between(number, Interval(1, 2)) | Between(number, Interval(3)) | ~Missing(number),
        flag,
    ]
    rules = [
        Rule(condition, label) for condition, label in zip(conditions, texts[1:5], strict=True)
    ]
    for features in ([], [colour, Feature(names[1], "boolean"), Feature(number, "real")]):
        written = DecisionSet(rules, features=features, default=texts[0], classes=texts[4:])
        assert DecisionSet.parse(str(written)) == written
    assert all(Condition.parse(str(condition)) == condition for condition in conditions)


def reread(threshold):
    rules = DecisionSet([Rule(Between("x", Interval(threshold, threshold)), "at")], default="off")
    assert DecisionSet.parse(str(rules)) == rules
    return GDF.from_rules(str(GDF.from_rules(rules)))


@given(THRESHOLDS)
def test_no_threshold_is_rounded(threshold):
    values = [math.nextafter(threshold, -math.inf), threshold, math.nextafter(threshold, math.inf)]
    for column in (values * 3, [repr(value) for value in values] * 3):
        assert reread(threshold).predict({"x": column}).tolist() == ["off", "at", "off"] * 3


@given(st.dates() | st.datetimes())
def test_no_date_is_rounded(threshold):
    step = timedelta(microseconds=1) if hasattr(threshold, "hour") else timedelta(days=1)
    neighbour = threshold + step if threshold.year < 5000 else threshold - step
    assert reread(threshold).predict({"x": [threshold, neighbour]}).tolist() == ["at", "off"]


@given(strategies.rule_sets())
def test_random_models(reference):
    rules = reference.model.rules
    assert DecisionSet.parse(str(rules)) == rules


def test_settings_and_constants():
    rules = [Rule(NEVER, "a", rank=-0.5), Rule(~ALWAYS | ALWAYS, "b"), Rule(ALWAYS, "a")]
    written = DecisionSet(rules, policy="priority", missing="fails", classes=["c", "b"])
    assert DecisionSet.parse(str(written)) == written
