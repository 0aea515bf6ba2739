"""`predict`: policies, missing values and rows outside the domains."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdfxp import GDF, RowError
from tests import strategies
from tests.reference import holds

MODELS = strategies.rule_sets() | strategies.sound_models()


@pytest.mark.parametrize("policy", ["any", "unique", "first", "priority"])
@given(data=st.data())
def test_against_brute_force(policy, data):
    reference = data.draw(strategies.rule_sets([policy]))
    model, rows = reference.model, reference.rows
    assert model.predict(rows).tolist() == reference.labels
    assert model.predict(pd.DataFrame(rows)).tolist() == reference.labels
    assert model.predict(rows[-1:]).tolist() == reference.labels[-1:]


def kleene(formula, row, unknown):
    """0, 1, or 0.5 for "cannot tell"."""
    match formula:
        case ("and", parts):
            return min((kleene(part, row, unknown) for part in parts), default=1)
        case ("or", parts):
            return max(kleene(part, row, unknown) for part in parts)
        case ("not", part):
            return 1 - kleene(part, row, unknown)
    return 0.5 if formula[1] in unknown else holds(formula, row)


def lacking(reference, data):
    """Some required features, and rows without their values."""
    unknown = {
        name
        for name, values in reference.domains.items()
        if None not in values and data.draw(st.booleans())
    }
    rows = data.draw(strategies.rows_of(reference, 12))
    return unknown, [{**row, **dict.fromkeys(unknown)} for row in rows]


@given(MODELS, st.data())
def test_a_row_that_lacks_values_is_answered_only_if_they_cannot_matter(reference, data):
    unknown, rows = lacking(reference, data)
    answers = reference.model.predict(rows, errors="record")
    for row, answer in zip(rows, answers, strict=True):
        if isinstance(answer, RowError):
            assert any(kleene(rule[0], row, unknown) == 0.5 for rule in reference.rules)
        else:
            assert {answer} == {
                label
                for full, label in zip(reference.rows, reference.labels, strict=True)
                if all(full[name] == row[name] for name in row.keys() - unknown)
            }


@given(MODELS, st.data())
def test_missing_fails_lets_tests_fail(reference, data):
    _, rows = lacking(reference, data)
    model = GDF.from_rules(f"MISSING fails\n{reference!r}")
    assert model.predict(rows).tolist() == [reference.predict(row) for row in rows]


@given(strategies.rule_sets(), st.sampled_from(["any", "unique", "first"]), st.sampled_from("AZ"))
def test_options_replace_the_policy_and_the_default(reference, policy, default):
    model = GDF.from_rules(repr(reference), policy=policy, default=default)
    expected = replace(reference, policy=policy, default=default)
    assert model.predict(reference.rows).tolist() == expected.labels


def test_an_earlier_rule_settles_a_row_that_lacks_a_later_value():
    model = GDF.from_rules("POLICY first\nIF a THEN y\nIF b THEN z\nELSE n")
    answer, error = model.predict([{"a": 1}, {"a": 0}], errors="record")
    assert answer == "y"
    assert "row 2: there is no value for 'b'" in str(error)
    assert "optional" in str(error)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("x != 1", "n"),
        ("x not in {1, 2}", "n"),
        ("x not in [1, 2]", "n"),
        ("x < inf", "n"),
        ("NOT x = 1", "y"),
        ("x is missing", "y"),
    ],
)
def test_comparisons_fail_on_a_missing_value(condition, expected):
    model = GDF.from_rules(f"FEATURE x: real, optional\nIF {condition} THEN y\nELSE n")
    rows = [{"x": None}, {"x": np.nan}, {"x": pd.NA}, {"x": ""}, {}]
    assert set(model.predict(rows)) == {expected}


def test_two_is_one_category():
    model = GDF.from_rules("IF x = 2 THEN y\nELSE n")
    assert model.predict({"x": [2, 2.0, "2", "2.0", 2.5]}).tolist() == [*"yyyyn"]


@pytest.mark.parametrize("others", [1, 20])
@pytest.mark.parametrize(
    ("change", "way_out"),
    [
        ({"age": 17}, "widen the feature's range"),
        ({"age": 20.5}, "whole number"),
        ({"age": "old"}, "Correct the value"),
        ({"age": np.inf}, "Correct the value"),
        ({"home": "rnt"}, "Did you mean 'rent'"),
        ({"ok": 2}, "Write true or false"),
    ],
)
def test_a_row_outside_the_domains_fails_alone(change, way_out, others):
    model = GDF.from_rules(
        "FEATURE age: integer [18, 120]\nFEATURE home: {own, rent}\nFEATURE ok: boolean\n"
        "IF age > 20 OR home = own OR ok THEN y\nELSE n"
    )
    good = {"age": 30, "home": "own", "ok": True}
    rows = [good, {**good, **change}, *[good] * others]
    with pytest.raises(RowError, match=f"^row 2: .*{way_out}"):
        model.predict(rows)
    first, error, *rest = model.predict(rows, errors="record")
    assert ({first, *rest}, error.row) == ({"y"}, 2)


def test_rows_keep_their_numbers_in_a_long_table():
    values = np.zeros(70_000)
    values[-1] = np.nan
    with pytest.raises(RowError, match=r"^row 70000: "):
        GDF.from_rules("IF x > 1 THEN y\nELSE n").predict({"x": values})
