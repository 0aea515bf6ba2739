"""The models of other tools in the corpus, against those tools' own predictions."""

import csv
from pathlib import Path

import pytest

import gdfxp
from gdfxp.errors import InputError, RowError
from gdfxp.formats.io.source import Source
from gdfxp.formats.rule_learners import orange
from gdfxp.rules.decision_set import is_ordered
from tests.support import corpus

pytestmark = pytest.mark.filterwarnings("ignore::gdfxp.GdfxpWarning")

VOTING = ("decisionrules-", "pmml-dmgsimple-", "pmml-dmgcompound-", "pmml-transcribedweightedsum-")
# KNIME leaves out the branch of a category that no training row brought to a node.
WITH_GAPS = ("pmml-dmgtree-golf", "pmml-knimetree-audit")


def votes(folder):
    return folder.name.startswith(VOTING)


def load(folder, **options):
    if folder.name.startswith("orange-cn2unordered-"):
        return gdfxp.load(folder / "model-dist.txt", policy="vote", **options)
    if folder.name.startswith("orange-cn2-"):
        options["policy"] = "first"
    return gdfxp.load(next(folder.glob("model.*")), **options)


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("folder", corpus("rule-models/*", Path.is_dir))
def test_predictions_are_the_tools_own(folder):
    rows, listed = read(folder / "rows.csv"), folder / "disagreements.csv"
    excused = {int(row["row"]) for row in read(listed)} if listed.exists() else set()
    model = load(folder)
    for number, (row, answer) in enumerate(
        zip(rows, model.predict(rows, errors="record"), strict=True), 1
    ):
        lacking = any(row[name] == "" for name in model.feature_names)
        if isinstance(answer, RowError):
            undecidable = lacking and ("-part-" in folder.name or "orange" in folder.name)
            assert undecidable or row["expected"] == "!error", answer
        elif row["expected"] == "!error":
            assert answer is None, number
        elif number not in excused or (lacking and "wine-z" not in folder.name):
            # A listed row that lacks a value must get an error, unless rounding put it there.
            assert (answer or "") == row["expected"], number


@pytest.mark.parametrize("folder", corpus("rule-models/*", Path.is_dir))
def test_complete_rows_are_explained(folder):
    model = load(folder)
    if not gdfxp.verify(model).binding:
        assert folder.name in WITH_GAPS or folder.name.startswith("pmml-knimeruleset")
        model = load(folder, default="none")
    rows = [r for r in read(folder / "rows.csv") if all(r.values()) and r["expected"] != "!error"]
    rows = rows[: 3 if len(model.rules) > 60 else 20]
    explainer = gdfxp.Explainer(model, backend="sat" if is_ordered(model.rules) else "auto")
    for row, label in zip(rows, model.predict(rows), strict=True):
        axp, cxp = explainer.axp(row), explainer.cxp(row)
        assert set(axp.features) & set(cxp.features)
        assert model.predict([{**row, **cxp.witness}])[0] != label


@pytest.mark.parametrize("folder", corpus("rule-models/pmml-*tree*"))
def test_trees_have_only_their_own_gaps(folder):
    verdict = gdfxp.verify(load(folder))
    assert verdict.non_overlapping
    assert verdict.binding == (folder.name not in WITH_GAPS)


@pytest.mark.parametrize("folder", corpus("rule-models/*", votes))
def test_a_vote_loads_as_a_plain_set_but_not_as_a_list(folder):
    for policy in ("first", "priority"):
        with pytest.raises(InputError, match=r'weighted vote.*policy="any"'):
            load(folder, policy=policy)
    rows = read(folder / "rows.csv")
    answers = load(folder, policy="any").predict(rows, errors="record")
    pairs = [
        (a, row["expected"]) for a, row in zip(answers, rows, strict=True) if isinstance(a, str)
    ]
    assert len(pairs) > len(rows) / 4
    assert all(answer == expected for answer, expected in pairs)


@pytest.mark.parametrize("folder", corpus("rule-models/orange-*"))
def test_oranges_class_counts_change_nothing(folder):
    assert orange.recognizes(Source.read(folder / "model.txt"))
    assert gdfxp.load(folder / "model-dist.txt").rules == gdfxp.load(folder / "model.txt").rules


@pytest.mark.parametrize("folder", corpus("decision-sets/*", lambda path: path.is_dir()))
def test_other_decision_sets_are_not_taken_for_oranges(folder):
    assert not any(orange.recognizes(Source.read(path)) for path in folder.glob("*.txt"))
