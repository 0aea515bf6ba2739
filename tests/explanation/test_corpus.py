"""Third-party models against the answers that came with them."""

import json

import pytest

from tests.support import corpus, run, sets


def expected_in(folder):
    return json.loads((folder / "expected.json").read_text())


def check_folder(folder, scratch, model, reading, searching):
    expected = expected_in(folder)
    given = (folder / model, *reading, "--format", "json")
    predicted = run("predict", *given, "--data", folder / "rows.csv")
    assert [line["class"] for line in predicted.lines] == list(map(str, expected["predictions"]))

    header, *rows = (folder / "rows.csv").read_text().splitlines()
    wanted = expected["explanations"]
    (scratch / "rows.csv").write_text("\n".join([header, *(rows[x["row"] - 1] for x in wanted)]))
    outcome = run("explain", *given, "--data", scratch / "rows.csv", "--all", *searching)
    assert outcome.code == 0 and wanted, outcome.err
    for line, answer in zip(outcome.lines, wanted, strict=True):
        assert (line["class"], line["complete"]) == (str(answer["class"]), True)
        assert sets(line["axps"]) == sets(answer["axps"])
        assert sets(line["cxps"]) == sets(answer["cxps"])


@pytest.mark.parametrize("method", ["auto", "marco"])
@pytest.mark.parametrize("folder", corpus("decision-sets/*", lambda p: expected_in(p)["binding"]))
def test_sound_decision_sets(folder, method, tmp_path):
    check_folder(folder, tmp_path, "model.txt", ["--closed"], ["--method", method])
