"""Timing. The clock is CPU time, so that other work on the machine matters little."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

Clock = Callable[[], float]
_PROBE_ROWS = 500


@dataclass(frozen=True)
class Timing:
    """`seconds` a row, measured on the first `rows` rows, which gave `answers`."""

    seconds: float
    rows: int
    answers: Any = None


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds of a single run, and its result."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def best_of(work: Callable[[], Any], runs: int = 3, clock: Clock = time.process_time) -> float:
    """The seconds of the fastest run. The caller does the warming up."""
    best = math.inf
    for _ in range(runs):
        start = clock()
        work()
        best = min(best, clock() - start)
    return max(best, 1e-9)


def time_batch(
    work: Callable[[pd.DataFrame], Any],
    frame: pd.DataFrame,
    *,
    budget: float | None = None,
    runs: int = 3,
    clock: Clock = time.process_time,
) -> Timing:
    """Time a call on a whole frame, or on as much of it as fits in `budget` seconds a run."""
    if budget is not None and len(frame) > _PROBE_ROWS:
        probe = frame.iloc[:_PROBE_ROWS]
        seconds = best_of(lambda: work(probe), 2, clock) / _PROBE_ROWS
        frame = frame.iloc[: max(_PROBE_ROWS, int(budget / seconds))]
    answers = work(frame)
    return Timing(best_of(lambda: work(frame), runs, clock) / len(frame), len(frame), answers)


def time_each(
    work: Callable[[Any], Any], rows: Iterable[Any], *, budget: float = 0.5, runs: int = 2
) -> Timing:
    """Time a call for each row, on the rows that a warm-up of `budget` seconds gets through."""
    done, answers = [], []
    end = time.process_time() + budget
    for row in rows:
        done.append(row)
        answers.append(work(row))
        if time.process_time() > end:
            break
    seconds = best_of(lambda: [work(row) for row in done], runs)
    return Timing(seconds / len(done), len(done), answers)


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))
