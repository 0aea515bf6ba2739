"""The language of requirements, their edge cases, their text, and the command."""

import pickle
import time

import pytest

import gdfxp
from gdfxp.verification.requirements.by_sat import SatDecider
from gdfxp.verification.requirements.claims import Independent
from tests.support import EXAMPLES, run
from tests.verification.test_proof import accepts

LENDING = EXAMPLES / "lending"
DRAFT, FINAL, POLICY = (LENDING / name for name in ("draft.rules", "final.rules", "policy.require"))


def only(rules, require, **options):
    (found,) = gdfxp.verify(gdfxp.GDF.from_rules(rules), require=require, **options).requirements
    return found


def points(found):
    return [case.point for case in found.counterexample]


def test_the_lenders_example(tmp_path):
    draft = run("verify", DRAFT, "--require", POLICY, "--format", "json")
    assert [each["holds"] for each in draft.json["requirements"]] == [True, True, True, False, True]
    low, high = draft.json["requirements"][3]["counterexample"]
    assert (draft.code, low["class"], low["rules"], high["class"]) == (1, "approve", [3], "review")
    assert high["point"] == low["point"] | {"income": 60000} and low["point"]["income"] == 59999
    assert run("verify", FINAL, "--require", POLICY, "--proof", tmp_path).code == 0
    meanings = (tmp_path / "variables.txt").read_text()
    assert accepts(tmp_path, tmp_path) and meanings.count("BROKEN: REQUIRE") == 5
    assert "\tASSUME IF years_employed >= 3 THEN age >= 18" in meanings
    assert run("verify", FINAL, "--require", "IF age < 18 THEN NOT approve").code == 1
    both = run("verify", "--each", FINAL, DRAFT, "--require", POLICY, "--format", "json")
    assert (both.code, [line["ok"] for line in both.lines]) == (1, [True, False])
    assert "requirements" not in run("verify", FINAL, "--format", "json").json


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("IF agee < 18 THEN reject", "Did you mean 'age'?"),
        ("INDEPENDENT OF race", "declare it on a FEATURE line"),
        ("IF age < 18 THEN rejet", "Did you mean 'reject'?"),
        ("IF region = nort THEN reject", "Did you mean 'north'?"),
        ("IF income > age THEN reject", "two features"),
        ("INDEPENDENT OF sex WHERE income = age", "two features"),
        ("INCREASING IN region: reject < approve", "have no order"),
        ("INCREASING IN age: approve > reject", "with < between them"),
        ("INCREASING IN age: reject < review < reject", "Name each once"),
        ("INCREASNG IN age: reject < approve", "Did you mean 'INCREASING'?"),
        ("IF age < 18 THEN approve WHERE sex = reject", "with AND"),
        ("IF age < 18 THEN sex = reject", "'sex' is a feature"),
        ("IF age < 18 THEN reject ELSE approve", "no ELSE"),
    ],
)
def test_a_refusal_has_its_line_and_the_way_out(write, line, advice):
    outcome = run("verify", FINAL, "--require", write("p.require", f"# ours\n\nREQUIRE {line}\n"))
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("error: ") and "p.require, line 3: " in outcome.err
    assert advice in outcome.err


def test_a_class_whose_name_starts_with_not():
    two = 'IF x THEN ok\nELSE "not ok"'
    assert only(two, "IF NOT x THEN not ok").holds and only(two, 'IF x THEN NOT "not ok"').holds
    three = 'POLICY first\nIF x THEN ok\nIF y THEN maybe\nELSE "not ok"'
    with pytest.raises(gdfxp.InputError, match="could mean the class 'not ok'"):
        only(three, "IF NOT x THEN not ok")
    assert only(three, 'IF NOT x THEN NOT "ok"').holds
    assert not only(three, 'IF NOT x THEN "not ok"').holds


def test_classes_that_hold_signs():
    assert only("IF x > 1 THEN >50K\nELSE <=50K", "INCREASING IN x: <=50K < >50K").holds


def test_categories_are_ordered_by_their_numbers():
    rules = "IF n in {2, 10} THEN high\nELSE low"
    assert only("FEATURE n: {10, 1, 2}\n" + rules, "INCREASING IN n: low < high").holds
    dummies = 'FEATURE n: {"10", "1", "2"}, columns {n_10, n_1, n_2}\n'
    assert only(dummies + rules, "INCREASING IN n: low < high").holds
    found = only("FEATURE n: {10, 3, 2}\n" + rules, "INCREASING IN n: low < high")
    assert points(found) == [{"n": 2}, {"n": 3}]
    with pytest.raises(gdfxp.InputError, match="no place in an order"):
        only(rules, "INCREASING IN n: low < high")
    for policy in ("POLICY any\n", "POLICY vote\n"):
        assert only(policy + rules, "INCREASING IN n: low < high WHERE n in {1, 2, 10}").holds
        found = only(policy + rules, ["ASSUME n in {10, 3, 2}", "INCREASING IN n: low < high"])
        assert points(found) == [{"n": 2}, {"n": 3}]


@pytest.mark.parametrize(
    ("require", "warning", "status"),
    [
        ("IF x > 5 AND x < 3 THEN a", "no input meets", "EMPTY"),
        (["ASSUME x >= 0", "INDEPENDENT OF x WHERE x < 0"], "no input meets", "EMPTY"),
        (["ASSUME h = own", "INDEPENDENT OF h"], "no two inputs", "HOLDS"),
        ("INCREASING IN x: a < b < c WHERE x = 3", "no two inputs", "HOLDS"),
        ("DECREASING IN x: b < c", "leaves out a", "HOLDS"),
        ("IF h = own unless x THEN NOT a", "no links but AND", "HOLDS"),
        ("IF h THEN NOT a", "not true or false", "HOLDS"),
        ("IF h = Own AND x > 1 THEN a", "Did you mean 'own'", "BROKEN"),
    ],
)
def test_warnings(require, warning, status):
    with pytest.warns(gdfxp.GdfxpWarning, match=warning):
        found = only("IF x > 1 AND h = own THEN a\nIF x <= 1 THEN c\nELSE b", require)
    assert str(found).startswith(status) and found.holds == (status != "BROKEN")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("require", ["x WHERE x > 1", "h WHERE h != own", "h, b WHERE h = own"])
def test_two_values_of_one_cell_are_a_pair(require):
    rules = "FEATURE b: boolean\nIF x > 1 AND h = own THEN a\nELSE c"
    assert only(rules, f"INDEPENDENT OF {require}").holds


@pytest.mark.parametrize("name", ["Sex", "sex_male", "cat__sex_m"])
def test_a_declared_feature_that_the_model_has_under_another_name(name):
    with pytest.warns(gdfxp.GdfxpWarning, match=f"only declared.* Did you mean '{name}'") as caught:
        only(f"IF {name} THEN a\nELSE b", ["FEATURE sex: {f, m}", "INDEPENDENT OF sex"])
    assert caught[0].filename == __file__


def test_true_is_not_taken_for_a_category_called_yes():
    rules = "IF member = no THEN a\nIF member = yes THEN b\nELSE a"
    with pytest.warns(gdfxp.GdfxpWarning, match="Did you mean 'yes'"):
        only(rules, "IF member THEN a")
    with pytest.raises(gdfxp.InputError, match="Did you mean 'yes'"):
        only(rules, ["ASSUME member", "IF TRUE THEN a"])


@pytest.mark.parametrize("value", ["missing", "NA", '""', "unknown"])
@pytest.mark.parametrize("statement", ["IF a = {} THEN y", "ASSUME a != {}"])
def test_a_missing_value_is_not_taken_for_a_new_category(statement, value):
    head = "FEATURE a: {p, ...}, optional, missing as {unknown}\n"
    with pytest.raises(gdfxp.InputError, match="write: a is missing"):
        only(head + "IF a = p OR a is missing THEN x\nELSE y", statement.format(value))


def test_a_gap_breaks_only_what_covers_it():
    rules = "IF x < 1 THEN a\nIF x > 1 THEN b"
    assert only(rules, "IF x < 0 THEN a").holds
    found = only(rules, "INCREASING IN x: a < b")
    assert "x = 1 gets no single class" in str(found)
    assert found.as_json()["counterexample"][0]["class"] is None


def test_a_counterexample_is_whole_where_it_can_be():
    head = "FEATURE n: real, usually integer\nFEATURE m: real, usually integer\n"
    rules = head + "IF 0.2 < n < 0.8 AND m < 0 OR n > 6.5 AND m > 2.5 THEN a\nELSE b"
    assert points(only(rules, "IF TRUE THEN b")) == [{"n": 7, "m": 3}]
    assert points(only(rules, "DECREASING IN n: b < a")) == [{"n": 6, "m": 3}, {"n": 7, "m": 3}]
    assert 0.2 < points(only(rules, "IF n < 5 THEN b"))[0]["n"] < 0.8


def test_a_pair_differs_no_more_than_it_must():
    rules = "FEATURE a: {p, q, r}\nFEATURE b: boolean\nIF x >= 7 AND (a != r OR b) THEN y\nELSE n"
    first, second = points(only(rules, "INDEPENDENT OF a, b, x"))
    assert sum(first[name] != second[name] for name in first) == 1


def test_rows_with_errors_are_left_out_and_votes_are_counted():
    rules = "POLICY vote\nWEIGHT 2 IF x > 1 THEN a\nWEIGHT 3 IF x > 5 AND y THEN b\nELSE b"
    data = [{"x": "abc", "y": True}, {"x": 9, "y": False}, {"x": 8.5, "y": True}]
    with pytest.warns(gdfxp.GdfxpWarning, match="leave out 1 row with errors"):
        found = only(rules, "INCREASING IN x: b < a", data=data)
    assert (found.affected_rows, found.rows, points(found)) == (
        1,
        2,
        [{"x": 5, "y": True}, data[2]],
    )
    assert [(x.row, x.rules) for x in found.counterexample] == [(None, (1,)), (2, (1, 2))]


def test_rows_of_a_file_that_cannot_be_read_are_left_out(write):
    model = write("m.rules", "FEATURE h: {p, q}, columns {h_p, h_q}\nIF h = p THEN a\nELSE b")
    data = write("rows.csv", "h_p,h_q\n1,1\n1,0\n0,1,0\n0,1\n")
    outcome = run("verify", model, "--require", "IF TRUE THEN a", "--data", data)
    assert outcome.code == 1 and "leave out 2 rows with errors" in outcome.err
    assert "(row 4) gets b" in outcome.out and "1 of 2 rows" in outcome.out


def test_each_names_the_model_that_a_requirement_does_not_suit(write):
    other = write("other.rules", "IF x THEN approve\nELSE reject")
    outcome = run("verify", "--each", FINAL, other, "--require", POLICY)
    assert outcome.code == 2 and outcome.err.startswith(f"error: {other}: {POLICY}, line ")


def test_data_needs_a_requirement():
    outcome = run("verify", FINAL, "--data", LENDING / "applicants.csv")
    assert outcome.code == 2 and "Add --require" in outcome.err


def test_a_hard_requirement_does_not_starve_the_others(monkeypatch):
    decide = SatDecider.counterexample

    def slowly(self, claim, deadline):
        while isinstance(claim, Independent):
            deadline.check()
            time.sleep(0.01)
        return decide(self, claim, deadline)

    monkeypatch.setattr(SatDecider, "counterexample", slowly)
    for model, code, holds in ((FINAL, 3, True), (DRAFT, 1, False)):
        outcome = run("verify", model, "--require", POLICY, "--timeout", 1, "--format", "json")
        assert (outcome.code, outcome.json["ok"]) == (code, False)
        assert [x["holds"] for x in outcome.json["requirements"]] == [True, True, None, holds, True]


def test_no_time_at_all_leaves_everything_open(tmp_path):
    outcome = run("verify", FINAL, "--require", POLICY, "--timeout", 0, "--proof", tmp_path)
    assert outcome.code == 3 and outcome.out.count("UNKNOWN") == 5 and "still open" in outcome.err
    assert not (tmp_path / "proof.drup").exists()


def test_a_verdict_survives_a_pickle_and_leaves_the_model_alone():
    model = gdfxp.load(DRAFT)
    verdict = gdfxp.verify(model, require=POLICY)
    again = pickle.loads(pickle.dumps(verdict))
    assert (again, str(again)) == (verdict, str(verdict))
    assert not model.assumptions and gdfxp.verify(model).ok
