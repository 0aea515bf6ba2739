import runpy

import pytest

from tests.support import EXAMPLES, run

SAID = {
    "paper.py": "SAT calls: 5",
    "paper_table.py": "axp_length_pct",
    "oracle.py": "IF years_employed = 2 AND missed_payments = 3 THEN decline",
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_a_script(script, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.argv", [str(script)])
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert SAID.get(script.name, "IF ") in capsys.readouterr().out


def test_the_three_circuits():
    folder = EXAMPLES / "triage"
    given = *sorted(folder.glob("*.nnf")), "--map", folder / "triage.map"
    lines = run("explain", *given, "--data", folder / "patients.csv", "--format", "json").lines
    assert [line["class"] for line in lines] == ["doctor", "doctor", "emergency", "home"]
