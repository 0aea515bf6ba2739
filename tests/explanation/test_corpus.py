"""Third-party models against the answers that came with them."""

import csv
import json
import runpy

import pytest

from tests.support import CORPUS, EXAMPLES, corpus, run, sets


def expected_in(folder):
    return json.loads((folder / "expected.json").read_text())


def check_folder(folder, scratch, model, reading, searching):
    expected = expected_in(folder)
    given = (folder / model, *reading, "--format", "json")
    if "predictions" in expected:
        lines = run("predict", *given, "--data", folder / "rows.csv").lines
        assert [line["class"] for line in lines] == list(map(str, expected["predictions"]))

    header, *rows = (folder / "rows.csv").read_text().splitlines()
    wanted = expected["explanations"]
    (scratch / "rows.csv").write_text("\n".join([header, *(rows[x["row"] - 1] for x in wanted)]))
    outcome = run("explain", *given, "--data", scratch / "rows.csv", "--all", *searching)
    if outcome.code == 3 and "circuit" in searching:
        assert "--backend auto" in outcome.err
        pytest.skip("this model does not compile within the budget")
    assert outcome.code == 0 and wanted, outcome.err
    for line, answer in zip(outcome.lines, wanted, strict=True):
        assert (line["class"], line["complete"]) == (str(answer["class"]), True)
        assert sets(line["axps"]) == sets(answer["axps"])
        assert sets(line["cxps"]) == sets(answer["cxps"])


@pytest.mark.parametrize("method", ["auto", "marco"])
@pytest.mark.parametrize("folder", corpus("decision-sets/*", lambda p: expected_in(p)["binding"]))
def test_sound_decision_sets(folder, method, tmp_path):
    check_folder(folder, tmp_path, "model.txt", ["--closed"], ["--method", method])


SEARCHES = {
    "auto": [],
    "marco": ["--method", "marco"],
    "sat": ["--backend", "sat"],
    "circuit": ["--backend", "circuit", "--timeout", "8"],
}
every_search = pytest.mark.parametrize("searching", SEARCHES.values(), ids=SEARCHES)


@every_search
@pytest.mark.parametrize(
    "folder", corpus("decision-sets/*", lambda p: not expected_in(p)["binding"])
)
def test_decision_sets_with_a_default(folder, searching, tmp_path):
    check_folder(folder, tmp_path, "model.txt", ["--closed", "--default", "none"], searching)


@every_search
@pytest.mark.parametrize("folder", corpus("decision-lists/*"))
def test_decision_lists(folder, searching, tmp_path):
    reading = ["--policy", "first", "--domains", folder / "rows.csv"]
    check_folder(folder, tmp_path, "model.cn2", reading, searching)


@every_search
@pytest.mark.parametrize("model", ["model.sdd", "model.dnnf"])
@pytest.mark.parametrize("folder", corpus("circuits/classifiers/*"))
def test_circuits(folder, model, searching, tmp_path):
    check_folder(folder, tmp_path, model, ["--map", folder / "model.map"], searching)


@pytest.mark.parametrize("sdd", corpus("circuits/published-table/*.sdd"))
def test_the_published_table(sdd):
    statistics = runpy.run_path(str(EXAMPLES / "paper_table.py"))["statistics"]
    ours = statistics(sdd, sdd.with_suffix(".csv"))
    with (CORPUS / "circuits" / "published-table" / "table.csv").open() as table:
        published = next(row for row in csv.DictReader(table) if row.pop("dataset") == sdd.stem)
    for column, value in published.items():
        slack = 1 if column.endswith("pct") else 0.5 if column.endswith("avg") else 0
        assert ours[column] == pytest.approx(int(value), abs=slack), column
