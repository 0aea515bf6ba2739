"""On scored models too, each way to run a table gives what one plain call gives, and can stop."""

import pickle
import signal
import threading
import time

import pandas as pd
import pytest

import gdfxp
from gdfxp.explanation.batch import parallel
from tests.forests import VOTES, forest, hard_forest
from tests.support import EXAMPLES, ROOT, python, running

pytestmark = pytest.mark.xdist_group("scores")


@pytest.fixture(params=[1, 3e-6], ids=["enough effort", "too little"])
def explainer(request):
    with running("compiled"):
        return gdfxp.Explainer(forest()[0], effort=request.param)


def test_a_stream_has_the_same_rules_and_counts_what_they_cover(explainer):
    table = forest()[1][:20]
    whole = explainer.explain(table, kind="both")
    parts = explainer.explain_stream([table[:7], table[7:]], kind="both", coverage=True, n_jobs=2)
    for row, plain in zip((row for part in parts for row in part), whole, strict=True):
        (axp,), (expected,) = row.axps, plain.axps
        assert (axp.rule, axp.minimal, row.cxps) == (expected.rule, expected.minimal, plain.cxps)
        covered = gdfxp.GDF.from_rules(f"IF {axp.rule.condition} THEN y\nELSE n").predict(table)
        assert axp.coverage == (covered == "y").mean()


@pytest.mark.parametrize(
    ("options", "pool"),
    [({}, "_threads"), ({"limit": 3}, "_threads"), ({"limit": 2, "method": "marco"}, "_processes")],
)
def test_jobs_change_no_answer(options, pool, monkeypatch):
    explainer = gdfxp.Explainer(forest()[0], effort=3e-6)
    used, start, table = [], getattr(parallel, pool), forest()[1][:30]
    monkeypatch.setattr(parallel, pool, lambda *given: used.append(pool) or start(*given))
    monkeypatch.setattr(parallel, "_WORTH_PROCESSES", -1)
    one, two = (explainer.explain(table, kind="both", n_jobs=n, **options) for n in (1, 2))
    assert used and one.to_json() == two.to_json()
    assert not one.minimal.all()


def test_a_dask_frame_changes_no_answer(explainer):
    frames, table = pytest.importorskip("dask.dataframe"), forest()[1]
    lazy = explainer.explain(frames.from_pandas(table, 3), kind="both")
    expected = explainer.explain(table, kind="both").to_frame()
    pd.testing.assert_frame_equal(lazy.compute(scheduler="threads"), expected)


def test_pickles_and_warming_up_change_no_answer(explainer):
    table = forest()[1][:8]
    result, twin = explainer.explain(table, kind="both"), pickle.loads(pickle.dumps(explainer))
    kept = pickle.loads(pickle.dumps(result))
    assert kept.to_text() == result.to_text()
    assert twin.warm_up().explain(table, kind="both").to_text() == result.to_text()


@pytest.fixture(scope="module")
def unbounded():
    gdfxp.Explainer(forest()[0]).warm_up()
    return gdfxp.Explainer(hard_forest()[0], effort=None)


@pytest.fixture
def threads_at_once(monkeypatch):
    """Otherwise a batch starts alone, and would never get past its first rows."""
    monkeypatch.setattr("gdfxp.explanation.batch.batch.Pace.rows", 1)
    monkeypatch.setattr(parallel, "ROWS_AT_ONCE", 1)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_timeout_stops_hard_rows(unbounded, threads_at_once, jobs):
    began = time.monotonic()
    result = unbounded.explain(hard_forest()[1][:2], timeout=0.2, n_jobs=jobs)
    assert result.stopped.all() and time.monotonic() - began < 5


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_hard_rows_and_spoils_no_later_answer(unbounded, threads_at_once, jobs):
    table, began, threads = hard_forest()[1][:2], time.monotonic(), threading.active_count()
    frozen = list(table.columns[3:])
    before = unbounded.explain(table, kind="cxp", frozen=frozen).to_json()
    # A test run in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            unbounded.explain(table, n_jobs=jobs, timeout=30)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - began < 5 and threading.active_count() <= threads
    assert unbounded.explain(table, kind="cxp", frozen=frozen).to_json() == before


def test_small_scored_models_are_explained_without_numba(write):
    booster = ROOT / "tests" / "fixtures" / "catboost" / "binary.json"
    row = ",".join("0" for _ in gdfxp.load(booster).features)
    votes, data = write("votes.rules", VOTES), EXAMPLES / "applicants.csv"
    for given in (["explain", booster, "--row", row], ["explain", votes, "--data", data, "--all"]):
        done = python("-X", "importtime", "-m", "gdfxp", *given)
        assert done.code == 0 and "BECAUSE" in done.out
        assert "gdfxp.engines.scores" in done.err and "numba" not in done.err
