import html
import re
import shutil

import pytest
from hypothesis import given, settings

import gdfxp
from gdfxp.deadline import NEVER
from gdfxp.errors import LimitError
from gdfxp.gdf import model_of
from gdfxp.report import contents, sample
from gdfxp.report.reasons import rank_features
from tests.strategies import rule_sets, sound_models
from tests.support import EXAMPLES, run

LOAN, FAULTY, ROWS = (EXAMPLES / x for x in ("loan.rules", "loan-faulty.rules", "applicants.csv"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "report.html"


def text(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2].partition("<script>")[0]
    return html.unescape(re.sub(r"<[^>]*>", "", body))


@pytest.mark.parametrize(
    ("arguments", "code", "expected"),
    [
        ([LOAN, "--data", ROWS], 0, "Would be approve if guarantor = true"),
        ([LOAN, "--features", "age,housing"], 0, "age × housing"),
        ([LOAN], 0, "This needs data"),
        ([FAULTY, "--data", ROWS], 1, "no explanations, because the model is faulty"),
        ([EXAMPLES / "shipping.dmn"], 1, "Gap and conflict: weight × destination"),
        ([EXAMPLES / "paper.nnf", "--data", EXAMPLES / "paper.csv"], 0, "Based on 16 rows"),
        ([LOAN, "--data", ROWS, "--timeout", 0], 3, "Incomplete"),
    ],
)
def test_command(out, arguments, code, expected):
    outcome = run("report", *arguments, "-o", out)
    assert (outcome.code, outcome.out) == (code, "")
    assert expected in text(out)


def test_a_bad_row_is_listed_and_the_others_go_on(out, write):
    data = write("rows.csv", ROWS.read_text() + "1,0.1,7,own,true,700\n")
    assert run("report", LOAN, "--data", data, "-o", out).code == 2
    assert "'age' is 7, outside its range" in text(out) and "Based on 6 rows" in text(out)


@pytest.mark.parametrize("features", ["agee", "age,age", "age,income,housing"])
def test_bad_features_leave_the_old_file(out, features):
    out.write_text("old")
    assert run("report", LOAN, "--features", features, "-o", out).code == 2
    assert out.read_text() == "old"


def test_a_failure_leaves_no_file(out):
    assert run("report", LOAN, "--data", EXAMPLES / "orders.csv", "-o", out).code == 2
    assert not list(out.parent.iterdir())


def test_inputs_are_never_replaced(tmp_path):
    model, data = (shutil.copy(path, tmp_path) for path in (LOAN, ROWS))
    for target in (model, data):
        assert run("report", model, "--data", data, "-o", target).code == 2
        with pytest.raises(gdfxp.InputError, match="replace an input"):
            gdfxp.save_report(gdfxp.load(model), target, data=data)
    assert (tmp_path / ROWS.name).read_text() == ROWS.read_text()


@pytest.mark.parametrize(
    ("rules", "data", "expected"),
    [
        ("ELSE only", [{}], "Every input gets this decision"),
        ("IF x > 1 THEN a\nELSE a", [{"x": 2}], "No change gives another"),
        ("IF x > 1 THEN a\nELSE b", [], "no row that the model can decide"),
        ("IF d < 2024-01-01 THEN a\nELSE b", [{"d": "2025-05-05"}], "d = 2023-12-31"),
        ("POLICY unique\nIF x THEN a\nIF x OR NOT x THEN a", [{"x": 1}], "more than one rule"),
    ],
)
def test_small_models(out, rules, data, expected):
    gdfxp.save_report(gdfxp.GDF.from_rules(rules), out, data=data)
    assert expected in text(out)


@pytest.mark.parametrize(
    ("rules", "options", "argument", "flag"),
    [
        ("IF x > 1 THEN a\nELSE b", {}, "with data=TABLE.", "with --data TABLE."),
        ("IF c = p THEN a\nIF c = q THEN b", {}, "use closed=True)", "use --closed)"),
        ("IF x > 1 THEN a", {"data": {"x": [1, 2]}, "rows": 1}, "Raise rows= ", "Raise --rows "),
        ("IF x > 1 THEN a", {"timeout": 0}, "Raise timeout=.", "Raise --timeout."),
    ],
)
def test_advice_names_arguments_or_flags(out, rules, options, argument, flag):
    gdfxp.save_report(gdfxp.GDF.from_rules(rules), out, **options)
    assert argument in text(out) and flag not in text(out)
    with gdfxp.command_line_messages():
        gdfxp.save_report(gdfxp.GDF.from_rules(rules), out, **options)
    assert flag in text(out) and argument not in text(out)


def test_faulty_circuits(out):
    a, b = gdfxp.Circuit.variables(["a", "b"])
    assert gdfxp.save_report(gdfxp.GDF({"p": a, "q": b}), out, data=[{"a": 1, "b": 1}]).ok is False
    assert "Conflict: p, q" in text(out) and "Gap: no decision" in text(out)


@settings(max_examples=20)
@given(rule_sets() | sound_models())
def test_any_model_gets_a_report_whose_counts_add_up(tmp_path, reference):
    model, rows = reference.model, list(reference.rows[:40])
    summary = gdfxp.save_report(model, tmp_path / "any.html", data=rows, timeout=None)
    assert summary == gdfxp.ReportSummary(gdfxp.verify(model).ok, (), 0)
    if summary.ok:
        support = sample.model_and_sample(model_of(model), rows, NEVER)[1].support(NEVER)
        assert (support.rows, len(support.gaps), len(support.overlaps)) == (len(rows), 0, 0)
        if model.rules.policy != "any":
            assert support.decides.sum() + support.unmatched == len(rows)


def test_a_ranking_in_parts_is_that_of_the_whole():
    model = gdfxp.GDF.from_rules("IF x > 3 AND y > 2 THEN a\nELSE b")
    rows, explainer = [{"x": n % 7, "y": n % 5} for n in range(350)], gdfxp.Explainer(model)
    ranks = rank_features(
        explainer, sample.model_and_sample(model_of(model), rows, NEVER)[1], NEVER
    )
    whole = explainer.ranking(rows).query("`class` == 'b'")
    assert [bar.attribution for bar in ranks.bars("b")] == pytest.approx(list(whole.attribution))


def test_a_large_table_is_bounded_and_keeps_its_faulty_rows(out, monkeypatch):
    monkeypatch.setattr(sample, "MOST_ROWS", 3000)
    model = gdfxp.GDF.from_rules("IF x < 2500 THEN a\nIF x > 2500 THEN b")
    gdfxp.save_report(model, out, data={"x": range(5000)}, rows=10)
    for expected in ("first 3,000 rows were read", "holds 10 of 3,000", "2501x = 2500gap"):
        assert expected in text(out)


def test_running_out_of_time_is_not_a_verdict(out, monkeypatch):
    def late(*_):
        raise LimitError("late")

    monkeypatch.setattr(contents, "verdict_of", late)
    monkeypatch.setattr("gdfxp.verification.verify.Verification.run", late)
    assert run("report", LOAN, "--data", ROWS, "--timeout", 0, "-o", out).code == 3
    assert "Not settled" in text(out)
    assert not re.search("Sound:|Faulty:|nothing to fix|all the findings", text(out))
