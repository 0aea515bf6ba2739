"""Assumptions outlive saving and every option, or else the step is refused."""

import json
import pickle
import tempfile
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gdfxp
from gdfxp import GDF, InputError, RowError
from tests import strategies
from tests.engines.scores.random_ensembles import scored_models
from tests.fixtures.pickles.make_assuming import ASSUME, FIXTURES, RULES, cases
from tests.support import EXAMPLES, run

SAVED = FIXTURES / "version-3-assumptions.json"
ROWS = [{"age": a, "owner": o, "job": "cook"} for a, o in product((20, 27, 40, 70), (False, True))]
BROKEN = [False, True, False, True, False, False, False, True]
few = settings(max_examples=settings().max_examples // 4)


def answers(model, rows):
    found = model.predict(rows, errors="record")
    return ["no input" if isinstance(each, RowError) else each for each in found]


def refused(model):
    return [answer == "no input" for answer in answers(model, ROWS)]


def assert_round_trips(reference, model, names):
    rows = reference.free.rows
    expected = [reference.predict(row) if reference.is_input(row) else "no input" for row in rows]
    copies = [pickle.loads(pickle.dumps(model))]
    with tempfile.TemporaryDirectory() as folder:
        copies += [gdfxp.load(*gdfxp.save(model, Path(folder, name))) for name in names]
    for copy in copies:
        assert copy.assumptions == model.assumptions and copy.features == model.features
        assert answers(copy, rows) == expected


@few
@given(strategies.assuming(strategies.rule_sets() | strategies.voting_sets()))
def test_rules_and_votes_come_back(reference):
    assert_round_trips(reference, reference.model, ["m.rules", "m.json"])


@few
@given(strategies.assuming(strategies.rule_sets(policies=("any", "first"))))
def test_circuits_come_back_also_as_rules(reference):
    assert_round_trips(reference, GDF(reference.model.circuits), ["m.rules", "m.json"])


@few
@given(strategies.assuming(scored_models(most_points=100, most_trees=3)))
def test_trees_come_back(reference):
    assert_round_trips(reference, reference.model, ["m.json"])


@few
@given(strategies.assuming(strategies.rule_sets()), st.data())
def test_a_circuit_answers_about_inputs_only(reference, data):
    label, circuit = data.draw(st.sampled_from([*reference.model.circuits.items()]))
    holding = [label in reference.classes_at(row) for row in reference.rows]
    assert (circuit.is_consistent(), circuit.is_valid()) == (any(holding), all(holding))
    assert ((~circuit).is_consistent(), (~circuit).is_valid()) == (
        not all(holding),
        not any(holding),
    )


def test_a_circuit_counts_inputs_and_fixes_only_free_features():
    model = GDF.from_rules("IF a AND b OR c THEN yes\nELSE no", assume="IF a THEN b")
    yes, no = model.circuits.values()
    assert (yes.model_count(), no.model_count(), (~yes).model_count()) == (4, 2, 2)
    assert yes.condition({"c": True}).model_count() == 6
    with pytest.raises(InputError, match="an assumption mentions 'a'"):
        yes.condition({"a": True})
    with pytest.raises(InputError, match="different assumptions"):
        yes & GDF.from_rules("IF a AND b OR c THEN yes").circuits["yes"]


def test_kept_files_load_and_work():
    models = pickle.loads((FIXTURES / "pickles" / "assuming-version-2.pickle").read_bytes())
    for name, fresh in cases().items():
        for kept in [models[name], *[gdfxp.load(SAVED)] * (name == "circuits")]:
            assert kept.assumptions == ASSUME and refused(kept) == BROKEN
            assert answers(kept, ROWS) == answers(fresh, ROWS)


@pytest.mark.parametrize("kind", ["rules", "votes", "booster", "circuits"])
def test_each_kind_shows_them_and_is_too_new_for_older_readers(tmp_path, kind):
    model = cases()[kind]
    assert "2 assumptions" in repr(model) and f"ASSUME {ASSUME[0]}\n" in str(model)
    assert "<li>IF owner THEN age &gt;= 30</li>" in model._repr_html_()
    (path,) = gdfxp.save(model, tmp_path / "m.json")
    assert json.loads(path.read_text())["version"] == 3


@pytest.mark.parametrize("format", ["csv", "xlsx", "nnf", "sdd", "dot"])
def test_other_formats_refuse(tmp_path, format):
    out = tmp_path / f"m.{format}"
    outcome = run("convert", EXAMPLES / "paper.nnf", "--assume", "x1 OR x2", "-o", out)
    assert outcome.code == 2 and "has assumptions" in outcome.err and "Write .rules" in outcome.err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([3], "wrong type"),
        (["age >"], "assumption 1: expected"),
        (["owner owner)"], "assumption 1: expected"),
        (["pay > 3"], "lacks 'pay'"),
        (["owner", "NOT owner"], "no input meets"),
    ],
)
def test_damaged_assumptions_are_refused(write, texts, message):
    document = json.loads(SAVED.read_text()) | {"assumptions": texts}
    with pytest.raises(InputError, match=message):
        gdfxp.load(write("m.json", json.dumps(document)))


_ANY = [{"closed": True}, {"domains": ROWS}, {"allow_missing": False}]
_REGROUPING = [{"default": "ask"}, {"policy": "first"}]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *product(["rules", "votes", "circuits"], _ANY + _REGROUPING),
        *product(["booster"], _ANY),
    ],
    ids=str,
)
def test_no_option_drops_them(tmp_path, kind, options):
    (path,) = gdfxp.save(cases()[kind], tmp_path / "m.json")
    assert refused(gdfxp.load(path, **options)) == BROKEN
    model = gdfxp.load(path, assume="age > 20", **options)
    assert model.assumptions == (*ASSUME, "age > 20") and refused(model) == [True, *BROKEN[1:]]


def test_a_threshold_keeps_them(tmp_path):
    forest = gdfxp.load(FIXTURES / "version-2-trees.json", assume=ASSUME)
    assert refused(gdfxp.load(*gdfxp.save(forest, tmp_path / "m.json"), threshold=0.3)) == BROKEN


def test_assumptions_may_leave_no_input_of_the_usual_type():
    model = GDF.from_rules(f"FEATURE age: real, usually integer\n{RULES}", assume="30 < age < 31")
    assert gdfxp.Explainer(model).axp({"age": 30.5, "owner": True}).features == ("owner",)
