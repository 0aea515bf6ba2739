"""Assumptions and requirements in the report and its plots."""

import re
from itertools import product

import pytest
from hypothesis import given, settings

import gdfxp
from gdfxp import GDF, InputError
from gdfxp.deadline import NEVER
from gdfxp.gdf import model_of
from gdfxp.report.slices import FORBIDDEN
from gdfxp.report.views import choose_views
from tests import strategies
from tests.support import EXAMPLES, run

RULES = "IF age >= 16 AND licence THEN drive\nIF NOT licence THEN walk"
LICENCE = "NOT (age < 16 AND licence)"


def words(path, section):
    body = re.search(f'<section id="{section}">(.*?)</section>', path.read_text("utf-8"))[1]
    return re.sub("<[^>]*>", "", body).replace("&lt;", "<")


@settings(max_examples=settings().max_examples // 3)
@given(strategies.assuming(strategies.rule_sets() | strategies.voting_sets()))
def test_exactly_what_breaks_an_assumption_is_drawn_as_forbidden(reference):
    model = reference.model
    for view in choose_views(model_of(model), gdfxp.verify(model), None, NEVER):
        regions = view.regions
        assert reference.is_input(view.anchor.values)
        for bands in product(*(enumerate(side.bands) for side in regions.sides)):
            x, y = [*(place for place, _ in bands), 0][:2]
            outcome = regions.outcomes[regions.grid[y, x]]
            for cells in product(*(band for _, band in bands)):
                pairs = zip(regions.sides, cells, strict=True)
                row = {**view.anchor.values, **{s.axis.name: s.axis.example(c) for s, c in pairs}}
                assert (outcome != FORBIDDEN) == reference.is_input(row)
                assert {model.classes[c] for c in outcome.classes} == reference.classes_at(row)


def test_the_page_lists_them_and_names_the_rows_that_break_one(write, tmp_path):
    model, page = GDF.from_rules(RULES, assume=write("a", f"ASSUME {LICENCE}")), tmp_path / "r.html"
    rows = [{"age": 30, "licence": True}, {"age": 9, "licence": True}]
    assert gdfxp.save_report(model, page, data=rows) == gdfxp.ReportSummary(True, (), 1)
    assert re.search(f"rests on 1 assumption.*{re.escape(LICENCE)}", words(page, "verdict"))
    assert "Ruled out by an assumption" in words(page, "regions")
    assert "GAP" not in words(page, "regions")
    assert f"It breaks the assumption {LICENCE}" in words(page, "rows")
    assert tmp_path.name not in page.read_text("utf-8")


def test_a_plot_moves_the_other_values_to_fit_those_given():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    model = GDF.from_rules(f"{RULES}\nIF x AND NOT x THEN walk", assume=LICENCE)
    rows = [{"age": 9, "licence": False, "x": True}]
    ax = gdfxp.plot_regions(model, features=["x"], at={"licence": True}, data=rows)
    assert "age = 16" in ax.get_title("left")
    ax = gdfxp.plot_regions(model, features=["age", "licence"])
    assert ax.get_legend().get_texts()[-1].get_text() == "Ruled out by an assumption"
    with pytest.raises(InputError, match="leave no input with age = 9"):
        gdfxp.plot_regions(model, at={"age": 9, "licence": True})
    pyplot.close("all")


def test_each_requirement_has_its_verdict_at_the_top(tmp_path):
    page, loan = tmp_path / "r.html", EXAMPLES / "loan.rules"
    held = "--require", "IF debt_ratio > 0.5 THEN reject"
    assert run("report", loan, "-o", page, *held).code == 0
    assert "Proved: 1 requirement" in words(page, "verdict")
    rows = "--data", EXAMPLES / "applicants.csv"
    outcome = run("report", loan, "-o", page, *held, "--require", "INDEPENDENT OF age", *rows)
    assert outcome.code == 1 and "breaks a requirement" in outcome.err
    expected = r"✕Broken: 1 of 2 requirements.*holdsIF debt.*brokenINDEPENDENT OF age.* gets "
    assert "It affects 1 of 6 rows" in words(page, "verdict")
    assert re.match(expected, words(page, "verdict"))


def test_a_requirement_that_time_cut_short_is_not_proved(tmp_path):
    model, page = GDF.from_rules(RULES, assume=LICENCE), tmp_path / "r.html"
    summary = gdfxp.save_report(model, page, require="INDEPENDENT OF age", timeout=0)
    assert summary.ok is None and "the requirements" in summary.unfinished
    assert "Not settled: 1 of 1 requirement" in words(page, "verdict")
