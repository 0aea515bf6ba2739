"""An engine needs only `can_hold`. The toy is the one that docs/architecture.md shows."""

import copy
import re
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdfxp import GDF, Explainer, UnsoundModelError
from gdfxp.deadline import NEVER
from gdfxp.engines.choice import SddCompilation, choose_engine
from gdfxp.engines.interface import CircuitEngine
from gdfxp.gdf import model_of
from gdfxp.model import NO_CLASS, RuleDefinition
from tests import strategies
from tests.checks import check_all, check_single
from tests.support import ROOT, explainer_on

FEATURES = """
FEATURE age: integer [0, 120]
FEATURE housing: {own, rent, other}
FEATURE score: real [0, 1], optional
"""
# Two spellings of `decide`, which get different built-in engines.
LIST = """
POLICY first
IF age < 18 THEN reject
IF housing = own THEN approve
IF score > 0.5 AND age < 65 THEN approve
IF housing = rent THEN review
ELSE reject
"""
SET = """
IF age < 18 THEN reject
IF age >= 18 AND housing = own THEN approve
IF 18 <= age < 65 AND score > 0.5 THEN approve
IF age >= 18 AND housing = rent AND (score <= 0.5 OR score is missing) THEN review
IF age >= 65 AND housing = rent THEN review
IF housing = other AND (score <= 0.5 OR score is missing) THEN reject
IF age >= 65 AND housing = other THEN reject
"""
ROWS = [
    {"age": age, "housing": housing, "score": score}
    for age, housing, score in product((10, 30, 70), ("own", "rent", "other"), (0.2, 0.9, None))
]


def decide(row):
    if row["age"] < 18:
        return "reject"
    if row["housing"] == "own" or ((row["score"] or 0) > 0.5 and row["age"] < 65):
        return "approve"
    return "review" if row["housing"] == "rent" else "reject"


def documented_engine():
    page, names = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), {}
    blocks = re.findall(r"^```python\n(.*?)^```$", page, re.M | re.S)
    exec(next(block for block in blocks if "class ToyEngine" in block), names)
    return names["ToyEngine"]


ToyEngine = documented_engine()


def toy_explainer(model, decide):
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(
            "gdfxp.engines.choice.choose_engine", lambda core, *_: ToyEngine(core, decide)
        )
        return Explainer(model)


@pytest.fixture(params=[LIST, SET], ids=["list", "set"])
def model(request):
    return GDF.from_rules(FEATURES + request.param)


def answers(explainer, **options):
    """Each row's class, its AXps with their rules, and its CXps with their witnesses."""
    return [
        (
            result.label,
            {axp.features: str(axp.rule) for axp in result.axps},
            {cxp.features: (dict(cxp.witness), cxp.label) for cxp in result.cxps},
            result.complete,
        )
        for result in explainer.explain(ROWS, kind="both", **options)
    ]


def test_the_toy_has_only_can_hold_and_no_circuit():
    assert not issubclass(ToyEngine, CircuitEngine)
    assert {name for name in vars(ToyEngine) if not name.startswith("_")} == {"name", "can_hold"}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"limit": None},
        {"limit": None, "method": "marco"},
        {"smallest": True},
        {"costs": {"age": 5}},
        {"prefer": ["housing"]},
        {"limit": None, "target": "review"},
        {"limit": None, "frozen": ["housing"], "allowed": "age <= 40"},
    ],
    ids=str,
)
def test_the_toy_answers_as_the_built_in_engine_does(model, options):
    toy, built_in = toy_explainer(model, decide), Explainer(model)
    assert toy.backend == "toy" != built_in.backend
    assert answers(toy, **options) == answers(built_in, **options)


@settings(max_examples=settings().max_examples // 4)
@given(strategies.sound_models(), st.data())
def test_the_toy_equals_brute_force(reference, data):
    explainer = explainer_on(
        ToyEngine(model_of(reference.model), reference.predict), reference.model
    )
    rows = data.draw(strategies.rows_of(reference, most=1))
    check_single(explainer, reference, rows)
    check_all(explainer, reference, rows)


def test_single_rows_work_too_and_warming_up_keeps_the_toy(model):
    toy, built_in = toy_explainer(model, decide).warm_up(), Explainer(model)
    assert toy.backend == "toy"
    for row in ROWS:
        assert toy.axp(row).rule == built_in.axp(row).rule
        assert toy.cxp(row) == built_in.cxp(row)
        assert toy.relevance(row) == built_in.relevance(row)
        assert set(toy.enumerate(row)) == set(built_in.enumerate(row))


def test_the_answers_come_from_the_toy(model):
    axp = toy_explainer(model, lambda row: "review").axp(ROWS[0])
    assert (axp.label, axp.features) == ("review", ())


@pytest.mark.parametrize(
    "ask",
    [
        lambda explainer: explainer.axp(ROWS[-1]),
        lambda explainer: explainer.cxp(ROWS[-1]),
        lambda explainer: explainer.enumerate(ROWS[-1]),
        lambda explainer: explainer.explain(ROWS),
        lambda explainer: explainer.explain(ROWS, errors="record"),
        lambda explainer: list(explainer.explain_stream([ROWS])),
    ],
)
def test_a_row_where_no_class_holds_is_an_error(model, ask):
    explainer = toy_explainer(model, lambda row: decide(row) if row["age"] < 65 else None)
    with pytest.raises(UnsoundModelError, match="no class holds"):
        ask(explainer)


def test_a_point_where_no_class_holds_does_not_get_the_first(model):
    assert ToyEngine(model_of(model), lambda row: None).class_at([0, 0, 0]) == NO_CLASS


@pytest.mark.parametrize("backend", ["auto", "circuit", "sat"])
def test_an_unknown_kind_of_definition_is_an_error(model, backend):
    unknown = replace(model_of(model), definition="scores")
    with pytest.raises(AssertionError, match="scores"):
        choose_engine(unknown, backend, SddCompilation(), NEVER)


def test_an_unknown_policy_is_not_read_as_a_list():
    core = model_of(GDF.from_rules(FEATURES + LIST))
    rules = copy.copy(core.rules)
    object.__setattr__(rules, "policy", "lottery")
    unknown = replace(core, definition=RuleDefinition(rules, core.circuits))
    with pytest.raises(AssertionError, match="lottery"):
        choose_engine(unknown, "auto", SddCompilation(), NEVER)
