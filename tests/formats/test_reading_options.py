"""`allow_missing` and `threshold` on rules and circuits. test_saved_trees.py has them on trees."""

import pickle

import pytest
from hypothesis import given

import gdfxp
from tests import strategies
from tests.support import run

RULES = """FEATURE age: real, optional
FEATURE job: {a, b}, optional
POLICY first
IF age is missing THEN ask
IF job is missing OR job = a THEN no
ELSE yes
"""


def optional(model):
    return [feature.name for feature in model.features if feature.optional]


@given(strategies.rule_sets() | strategies.voting_sets())
def test_without_missing_values_complete_rows_keep_their_classes(tmp_path_factory, reference):
    path, model = tmp_path_factory.mktemp("missing") / "m.json", reference.model
    rows = [row for row in reference.rows if None not in row.values()]
    for form in [model] if reference.policy == "vote" else [model, gdfxp.GDF(model.circuits)]:
        gdfxp.save(form, path)
        narrow = gdfxp.load(path, allow_missing=False)
        gdfxp.save(narrow, path)
        for kept in (narrow, gdfxp.load(path), pickle.loads(pickle.dumps(narrow))):
            assert not optional(kept)
            assert kept.predict(rows).tolist() == model.predict(rows).tolist()


def test_no_missing_value_is_suggested(write):
    path, row = write("m.rules", RULES), "age=30,job=b"
    assert "would be ask" in run("explain", path, "--row", row, "--all").out
    outcome = run("explain", path, "--row", row, "--all", "--no-missing")
    assert outcome.out == "Row 1: yes BECAUSE job = b\n  would be no IF job = a (now b)\n"


def test_a_missing_value_no_longer_fails_its_tests(write):
    path = write("m.rules", "MISSING fails\nIF age > 3 THEN a\nELSE b")
    assert gdfxp.load(path).predict([{"age": None}]).tolist() == ["b"]
    with pytest.raises(gdfxp.RowError, match="no value for 'age'"):
        gdfxp.load(path, allow_missing=False).predict([{"age": None}])


def test_seen_keeps_the_features_that_the_table_lacks_values_of(write):
    path, table = write("m.rules", RULES), write("t.csv", "Age,job\n3,\n4,a\n")
    assert optional(gdfxp.load(path, domains=table, allow_missing="seen")) == ["job"]
    assert optional(gdfxp.load(path, domains=table, allow_missing=False)) == []
    with pytest.raises(gdfxp.InputError, match="no column for the feature 'age'"):
        gdfxp.load(path, domains={"job": ["a"]}, allow_missing="seen")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"allow_missing": "seen"}, "Give them as domains="),
        ({"allow_missing": None}, "cannot be None"),
        ({"allow_missing": "no"}, "cannot be 'no'"),
        ({"threshold": 1.5}, "from 0 to 1"),
        ({"threshold": float("nan")}, "from 0 to 1"),
        ({"threshold": 0.5}, "m.rules: threshold= needs probabilities"),
        ({"threshold": 0.5, "policy": "vote"}, "needs probabilities"),
    ],
)
def test_what_cannot_apply_is_refused(write, options, message):
    with pytest.raises(gdfxp.InputError, match=message):
        gdfxp.load(write("m.rules", RULES), **options)


def test_circuit_files_take_the_options_too(write, tmp_path):
    gdfxp.save(gdfxp.load(write("m.rules", RULES)), tmp_path / "circuits")
    model = gdfxp.load(tmp_path / "circuits", allow_missing=False)
    assert not optional(model) and gdfxp.verify(model).ok
    assert model.predict({"age": [1, 1], "job": ["a", "b"]}).tolist() == ["no", "yes"]
    with pytest.raises(gdfxp.InputError, match="needs probabilities"):
        gdfxp.load(tmp_path / "circuits", threshold=0.5)
