"""The report and the plots of votes, forests and boosters."""

from itertools import product

import pandas as pd
import pytest
from hypothesis import given, settings

import gdfxp
from gdfxp.deadline import NEVER, Deadline
from gdfxp.gdf import model_of
from gdfxp.report.sample import model_and_sample
from gdfxp.report.slices import regions_of
from gdfxp.report.views import choose_views
from tests.engines.scores.random_ensembles import scored_models
from tests.forests import VOTES, forest, hard_forest
from tests.report.test_report import ROWS, text
from tests.support import run

pytestmark = pytest.mark.xdist_group("scores")


@settings(max_examples=20)
@given(scored_models())
def test_any_scored_model_gets_a_report_and_a_true_map(tmp_path, reference):
    model, names = reference.model, reference.names
    summary = gdfxp.save_report(model, tmp_path / "any.html", data=list(reference.rows[:3]))
    assert summary == gdfxp.ReportSummary(True, (), 0)
    regions = regions_of(model_of(model), range(len(names))[:2], [0] * len(names))
    for bands in product(*(enumerate(side.bands) for side in regions.sides)):
        places, cells = zip(*bands, strict=True)
        (label,) = regions.outcomes[regions.grid[(0, *places[::-1])[-2:]]].classes
        for point in product(*cells):
            moved = {n: reference.domains[n][c] for n, c in zip(names, point, strict=False)}
            assert reference.predict(dict.fromkeys(names, 0) | moved) == model.classes[label]


@pytest.mark.parametrize("data", [[], ["--data", ROWS]])
def test_votes_have_weights_and_no_findings(write, tmp_path, data):
    out = tmp_path / "votes.html"
    assert run("report", write("votes.rules", VOTES), *data, "-o", out).code == 0
    page = text(out)
    assert "sound by construction" in page and "Findings" not in page
    assert "age < 25review0.25" in page and "no rule matches" in page
    assert "perhaps not minimal" not in page and "estimates" not in page


def test_too_little_effort_is_marked_and_never_read_as_a_proof(tmp_path, write):
    (model, table), out = forest(), tmp_path / "forest.html"
    gdfxp.save(model, path := tmp_path / "forest.json")
    rows = write("rows.csv", table[:6].to_csv(index=False))
    assert run("report", path, "--data", rows, "--effort", 1e-9, "-o", out).code == 0
    page = text(out)
    assert "10 trees" in page and "perhaps not minimal" in page and "bars are estimates" in page
    assert "No change gives another" not in page and "time ran out" not in page


def test_time_bounds_the_report_of_a_hard_forest(tmp_path):
    (model, table), out = hard_forest(), tmp_path / "hard.html"
    summary = gdfxp.save_report(model, out, data=table[:9], timeout=0.5, effort=None)
    assert summary.unfinished == ("the ranking", "the explanations")
    assert "Decision map" in text(out)


def test_the_map_of_a_forest_passes_through_a_close_decision():
    model, table = forest(30, 40)
    rows = pd.concat([0.9 + table / 10] * 9 + [1 - table])  # most are far from any border
    core, sample = model_and_sample(model_of(model), rows, NEVER)
    regions = choose_views(core, None, sample, Deadline(0))[0].regions
    assert len(regions.outcomes) == 2
    assert all(len(label) <= 30 for side in regions.sides for label in side.labels)


def test_the_plots_of_a_forest():
    pyplot, (model, table) = pytest.importorskip("matplotlib.pyplot"), forest()
    assert gdfxp.plot_regions(model, features=["x1", "x0"], data=table).get_xlabel() == "x1"
    with pytest.warns(gdfxp.GdfxpWarning, match="an estimate"):
        figure = gdfxp.plot_ranking(gdfxp.Explainer(model).ranking(table[:4], limit=1))
    assert figure.legends[0].get_title().get_text().startswith("Estimated from some reasons")
    pyplot.close("all")
