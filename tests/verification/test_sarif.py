"""`verify` and `audit` as SARIF."""

import json
import re
from dataclasses import replace

import pytest

import gdfxp
from gdfxp import GDF
from tests.support import ROOT, run

RULES = """ASSUME x < 100
CLASSES a, b, c
IF x <= 5 AND k in {p, q} THEN a
IF x >= 5 AND x > 4 THEN b
IF x > 7 THEN b
IF x > 200 THEN a
"""


@pytest.fixture(autouse=True)
def _in_a_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_of(text):
    """Return the one run of a log, after checking what the standard demands of each result."""
    log = json.loads(text)
    (only,) = log["runs"]
    assert log["version"] == "2.1.0"
    for result in only["results"]:
        assert result["ruleId"] in [rule["id"] for rule in only["tool"]["driver"]["rules"]]
        assert not {"{", "}"} & set(re.sub("{{|}}", "", result["message"]["text"]))
        links = re.findall(r"(?<!\\)\]\((\d+)\)", result["message"]["text"])
        assert links == [str(each["id"]) for each in result.get("relatedLocations", ())]
    return only


def summary(text):
    def place(location):
        physical = location["physicalLocation"]
        return f"{physical['artifactLocation']['uri']}:{physical['region']['startLine']}"

    return [
        " ".join(
            [x["ruleId"], x["level"], *map(place, x["locations"] + x.get("relatedLocations", []))]
        )
        for x in run_of(text)["results"]
    ]


def notes(invocation):
    return "\n".join(x["message"]["text"] for x in invocation["toolExecutionNotifications"])


def test_each_finding_of_an_audit_has_its_place(write):
    outcome = run("audit", write("m.rules", RULES), "--format", "sarif")
    assert outcome.code == 1
    assert summary(outcome.out) == [
        "gap error m.rules:1",
        "conflict error m.rules:4 m.rules:3",
        "overlap note m.rules:5 m.rules:4",
        "dead-rule warning m.rules:6",
        "redundant-rule warning m.rules:5",
        "needless-condition note m.rules:4",
        "unreachable-class warning m.rules:1",
    ]
    found = run_of(outcome.out)
    assert found["results"][3]["message"]["text"].endswith("cannot occur, by: x < 100")
    assert found["invocations"][0]["properties"]["assumptions"] == ["x < 100"]
    assert "x < 100" in notes(found["invocations"][0])


def test_what_the_policy_permits_is_no_error(write):
    options = "--format", "sarif", "--policy", "first", "--default", "c"
    outcome = run("audit", write("m.rules", RULES), *options)
    assert outcome.code == 0
    assert [line.split()[1] for line in summary(outcome.out)[:3]] == ["note"] * 3
    assert summary(run("verify", "m.rules", *options).out) == []


def test_what_is_left_out_or_open_is_said():
    model = GDF.from_rules("".join(f"IF x > {n} THEN a\n" for n in range(16)))
    assert "20 more" in notes(run_of(gdfxp.audit(model).to_sarif())["invocations"][0])
    assert "INCOMPLETE" in notes(run_of(gdfxp.audit(model, limit=1).to_sarif())["invocations"][0])
    assert summary(replace(gdfxp.audit(model), ok=None).to_sarif())[0] == "undecided warning"
    verdict = replace(gdfxp.verify(model), non_overlapping=None)
    assert summary(verdict.to_sarif()) == ["gap error", "undecided warning"]


def test_files_are_named_by_valid_relative_uris(write, tmp_path, monkeypatch):
    file = write("my models/é#1.rules", RULES)
    uri, verdict = "my%20models/%C3%A9%231.rules", gdfxp.verify(gdfxp.load(file))
    assert summary(verdict.to_sarif()) == [f"gap error {uri}:1", f"conflict error {uri}:4 {uri}:3"]
    monkeypatch.chdir(write("elsewhere/file", "").parent)
    assert summary(verdict.to_sarif())[0] == f"gap error {file.resolve().as_uri()}:1"


def test_text_is_never_read_as_a_link():
    verdict = gdfxp.verify(GDF.from_rules('IF k = "[x](1)" THEN a\nIF k != b THEN c\nELSE a'))
    assert r"\[x\](1)" in run_of(verdict.to_sarif())["results"][0]["message"]["text"]


def test_a_sheet_has_the_rows_of_its_rules(write):
    sheet = write("m.csv", "age,class\n<= 30,a\n> 50,b\n>= 30,b\n")
    assert summary(run("verify", sheet, "--format", "sarif").out) == [
        "conflict error m.csv:4 m.csv:2"
    ]


def test_dmn_has_the_lines_of_its_rules(write):
    text = (ROOT / "examples" / "shipping.dmn").read_text()
    lines = [n for n, line in enumerate(text.splitlines(), 1) if re.search(r"<rule\b", line)]
    found = gdfxp.audit(gdfxp.load(write("m.dmn", text), policy="any"))
    first = next(x for x in summary(found.to_sarif()) if x.startswith(("conflict", "overlap")))
    assert first.split()[2:] == [f"m.dmn:{lines[n - 1]}" for n in found.overlaps[0].rules[::-1]]


def test_a_model_of_circuits_is_placed_at_its_file():
    gdfxp.save(GDF(GDF.from_rules("IF a THEN y\nIF b THEN n").circuits), "m.json")
    assert summary(run("verify", "m.json", "--format", "sarif").out) == [
        "gap error m.json:1",
        "conflict error m.json:1",
    ]


def test_several_files_make_one_run(write):
    files = write("a.rules", "IF x THEN y"), write("b.rules", "IF {"), write("c.rules", RULES)
    outcome = run("verify", "--each", *files, "--format", "sarif")
    assert outcome.code == 2
    assert [x.split()[2] for x in summary(outcome.out)] == ["a.rules:1", "c.rules:1", "c.rules:4"]
    invocations = run_of(outcome.out)["invocations"]
    assert [each["executionSuccessful"] for each in invocations] == [True, True, False]
    assert "b.rules" in notes(invocations[2])
    assert run("verify", "--each", files[1], "--format", "sarif").out == ""


def test_requirements_stand_at_their_lines(write):
    model = write("m.rules", "IF x > 5 THEN a\nIF s AND x > 3 THEN a\nELSE b")
    lines = "IF x > 9 THEN a", "INDEPENDENT OF s", "IF x < 1 AND x > 2 THEN a"
    file = write("m.require", "".join(f"REQUIRE {line}\n" for line in lines))
    outcome = run(
        "verify",
        model,
        "--format",
        "sarif",
        "--require",
        file,
        "--require",
        "IF x > 6 AND NOT s THEN b",
    )
    assert outcome.code == 1
    assert summary(outcome.out) == [
        "broken-requirement error m.require:2 m.rules:2",
        "empty-requirement warning m.require:3",
        "broken-requirement error m.rules:1",
    ]
    verdict = gdfxp.verify(gdfxp.load(model), require=write("one.require", f"REQUIRE {lines[0]}"))
    still_open = replace(verdict, requirements=(replace(verdict.requirements[0], holds=None),))
    assert summary(still_open.to_sarif()) == ["undecided warning one.require:1"]
