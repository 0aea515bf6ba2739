"""The types and domains of features, and their order."""

import pandas as pd
import pytest

from gdfxp import GDF, Feature, InputError


@pytest.mark.parametrize(
    ("condition", "feature"),
    [
        ("x < 3 OR x = 7", Feature("x", "real")),
        ("x", Feature("x", "boolean")),
        ("x = true OR x = false", Feature("x", "boolean")),
        ("x = 2 OR x = 2.0 OR x != '2'", Feature("x", categories=[2], open=True)),
        ("x = yes OR x = no", Feature("x", categories=["yes", "no"], open=True)),
        ("x > 2024-01-02", Feature("x", "date")),
        ("x > 2024-01-02 OR x < 2023-01-02T10:00", Feature("x", "datetime")),
        ("x > 2024-01-02 OR x = 2023-01-02T10:00", Feature("x", "datetime")),
        ("x > 1 OR x is missing", Feature("x", "real", optional=True)),
    ],
)
def test_types_of_undeclared_features(condition, feature):
    assert GDF.from_rules(f"IF {condition} THEN a").features == (feature,)


def test_order_is_that_of_declaration_then_of_first_mention():
    model = GDF.from_rules("IF d AND b THEN y\nIF a AND c THEN y\nFEATURE c: bool\nFEATURE b: bool")
    assert model.feature_names == ("c", "b", "d", "a")


def test_is_missing_makes_a_declared_feature_optional():
    assert GDF.from_rules("FEATURE x: real\nIF x is missing THEN a").features[0].optional


def test_closed_limits_categories_to_those_named():
    model = GDF.from_rules("IF k = a AND n > 1 THEN y\nIF k != b THEN z", closed=True)
    assert model.features == (Feature("k", categories=["a", "b"]), Feature("n", "real"))


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_a_table_adds_categories_and_missing_values_but_no_bounds(kind):
    table = kind({"k": ["c", "a", "c"], "n": [1, None, 3], "m": [5, 2.0, 3], "d": ["p", "z", "p"]})
    rules = "FEATURE d: {p, q}\nIF k in {a, b} AND n > 1 AND m = 2 AND d = p THEN y"
    assert GDF.from_rules(rules, domains=table).features == (
        Feature("d", categories=["p", "q"]),
        Feature("k", categories=["a", "b", "c"]),
        Feature("n", "real", optional=True),
        Feature("m", categories=[2, 5, 3]),
    )


def test_a_feature_that_the_table_lacks_stays_open():
    assert GDF.from_rules("IF k = a THEN y", domains={"other": [1]}).features[0].open


def test_a_table_with_a_value_that_is_no_category():
    with pytest.raises(InputError, match="Give text, a number or a date"):
        GDF.from_rules("IF k = a THEN y", domains=[{"k": ["a"]}])
