"""The commands audit, repair and diff."""

import pytest

from tests.support import EXAMPLES, run

LOAN, FAULTY = EXAMPLES / "loan.rules", EXAMPLES / "loan-faulty.rules"
HEADER = "income,debt_ratio,age,housing,guarantor,credit_score\n"


def test_audit_puts_the_most_hit_first_and_gives_lines(write):
    rows = "30000,0.1,40,own,no,580\n" * 2 + "60000,0.1,25,own,no,600\n1,7,1,own,no,\n"
    given = "audit", FAULTY, "--data", write("d.csv", HEADER + rows)
    outcome = run(*given, "--format", "json")
    found = outcome.json
    assert (outcome.code, found["complete"], found["rows"], found["rows_skipped"]) == (
        1,
        True,
        3,
        1,
    )
    assert [gap["rows"] for gap in found["gaps"]] == [1] and "age = 25" in found["gaps"][0][
        "region"
    ]
    assert (found["overlaps"][0]["rules"], found["overlaps"][0]["rows"]) == ([2, 10], 2)
    assert found["lines"]["2"] == 10
    short = run(*given, "--limit", 1)
    assert "loan-faulty.rules, line 20" in short.out and "INCOMPLETE" in short.out
    assert (short.code, short.out.count("for example")) == (1, 2)


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        ([], 1, "GAP: "),
        (["--default", "c"], 1, "OVERLAP: "),
        (["--default", "c", "--policy", "first"], 0, "the default (c) does"),
        (["--default", "c", "--policy", "first", "--timeout", 0], 3, "Raise --timeout"),
    ],
)
def test_only_a_breach_of_the_policy_is_a_fault(write, options, code, said):
    outcome = run("audit", write("m.rules", "IF 0 < x < 2 THEN a\nIF x > 1 THEN b"), *options)
    assert outcome.code == code and said in outcome.out


def test_rules_that_mask_a_rule_only_together(write):
    model = write("m.rules", "IF x < 5 THEN a\nIF x >= 5 THEN b\nIF 3 < x < 7 THEN c")
    found = run("audit", model, "--policy", "first", "--format", "json").json
    assert (found["dead_rules"], found["unreachable_classes"]) == ([3], ["c"])


def test_repair_and_diff(tmp_path):
    out = tmp_path / "fixed.rules"
    refused = run("repair", FAULTY, "-o", out)
    assert refused.code == 2 and "--default" in refused.err and not out.exists()
    given = "repair", FAULTY, "-o", out, "--default", "approve", "--simplify"
    assert run(*given, "--prefer", "approve,review").code == run("verify", out).code == 0
    (difference,) = run("diff", LOAN, out, "--format", "json").json["differences"]
    assert difference["region"].endswith("age = 25 AND credit_score = 580")
    assert run("diff", out, out).code == 0
    run(*given)
    found = run("diff", LOAN, out, "--format", "json")
    assert found.code == 1 and found.json["differences"]
    for difference in found.json["differences"]:
        assert (difference["classes"][1], difference["example"]["credit_score"]) == ("reject", 580)


def test_repair_replaces_its_input_only_when_asked(write):
    text = "IF x < 5 THEN a\nIF x > 3 THEN b"
    model = write("m.rules", text)
    assert run("repair", model, "-o", model).code == 2 and model.read_text() == text
    assert run("repair", model, "-o", model, "--overwrite").code == run("verify", model).code == 0


def test_an_enormous_repair_stops(write, tmp_path):
    text = "".join(f"IF a{k} AND b{k} THEN no\n" for k in range(20)) + "IF c OR NOT c THEN yes"
    outcome = run("repair", write("m.rules", text), "-o", tmp_path / "out.rules", "--limit", 200)
    assert outcome.code == 3 and "--policy first" in outcome.err
    assert not (tmp_path / "out.rules").exists()


def test_verify_each_file_by_itself():
    outcome = run("verify", "--each", LOAN, FAULTY, "--format", "json")
    assert (outcome.code, [line["ok"] for line in outcome.lines]) == (1, [True, False])
    assert run("verify", LOAN, FAULTY).code == run("verify", "--each", LOAN, "absent").code == 2
