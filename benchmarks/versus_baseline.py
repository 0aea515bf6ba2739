"""Times gdfxp and the baseline on the same rows, and checks that their answers are equal."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from benchmarks.baseline import Baseline, Features
from benchmarks.rows import records
from benchmarks.timing import Timing, time_batch, time_each
from gdfxp import Explainer


def one_axp(explainer: Explainer, baseline: Baseline, frame: pd.DataFrame) -> tuple[Timing, Timing]:
    """The timings of gdfxp and of the baseline."""
    ours = time_batch(lambda rows: explainer.explain(rows, kind="axp"), frame)
    theirs = time_each(baseline.axp, records(frame))
    for row, axp in zip(ours.answers, theirs.answers, strict=False):
        _require_equal(row.row, _names(row.axps), {axp})
    return ours, theirs


def all_explanations(
    explainer: Explainer, baseline: Baseline, frame: pd.DataFrame, budget: float = 0.5
) -> tuple[Timing, Timing]:
    """The same for all AXps and CXps. gdfxp too takes only the rows that fit in `budget`."""
    ours = time_batch(
        lambda rows: explainer.explain(rows, kind="both", limit=None), frame, budget=budget
    )
    if not ours.answers.complete.all():
        raise AssertionError("gdfxp left some explanations out")
    theirs = time_each(baseline.explanations, records(frame), budget=budget)
    for row, both in zip(ours.answers, theirs.answers, strict=False):
        _require_equal(row.row, (_names(row.axps), _names(row.cxps)), both)
    return ours, theirs


def _names(explanations: Iterable[Any]) -> set[Features]:
    return {frozenset(each.features) for each in explanations}


def _require_equal(row: int, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise AssertionError(f"row {row}: gdfxp gives {ours}, but the baseline {theirs}")
