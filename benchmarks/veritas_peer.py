"""Deletion AXps over the searches of Veritas (`dtai-veritas`), which has no such routine itself.

The loop does what it can to be quick. The ensemble of each pair of classes is made beforehand,
the closest rival is asked first, and a search drops every state that cannot win and ends at its
first solution.
"""

import time
from functools import cache
from typing import Any

import numpy as np

from benchmarks.ensemble_models import installed

_TIE = 1e-9  # a margin within this of zero is a tie, which the earlier class wins
_STEPS_AT_ONCE = 100


class VeritasExplainer:
    def __init__(self, estimator: Any) -> None:
        self._veritas = installed("veritas", "dtai-veritas")
        self._trees = self._veritas.get_addtree(estimator, silent=True)
        self._lead = cache(self._lead_of)

    def _lead_of(self, rival: int, own: int) -> Any:
        """The ensemble whose output is the lead of `rival` over `own`."""
        if self._trees.num_leaf_values() > 1:
            return self._trees.contrast_classes(rival, own)
        return self._trees if rival else self._trees.negate_leaf_values()

    def _ranking(self, row: np.ndarray) -> list[int]:
        scores = self._trees.eval(row[None])[0]
        return np.argsort(-scores if len(scores) > 1 else [0, -scores[0]], kind="stable").tolist()

    def prepare(self, row: np.ndarray) -> None:
        """Make the ensembles that a row needs, so that this is not timed."""
        own, *rivals = self._ranking(_rounded(row))
        for rival in rivals:
            self._lead(rival, own)

    def axp(self, row: np.ndarray, seconds: float) -> list[int] | None:
        """The columns that deletion keeps, or None if that takes more than `seconds` of CPU."""
        end, row = time.process_time() + seconds, _rounded(row)
        own, *rivals = self._ranking(row)
        fixed = dict(enumerate(map(self._veritas.Interval.constant, row.tolist())))
        try:
            for feature in range(len(row)):
                value = fixed.pop(feature)
                box = sorted(fixed.items())
                if any(self._can_win(rival, own, box, end) for rival in rivals):
                    fixed[feature] = value
        except TimeoutError:
            return None
        return sorted(fixed)

    def _can_win(self, rival: int, own: int, box: list[tuple[int, Any]], end: float) -> bool:
        config = self._veritas.Config(self._veritas.HeuristicType.MAX_OUTPUT)
        config.ignore_state_when_worse_than = _TIE if rival > own else -_TIE
        config.stop_when_num_solutions_exceeds = 1
        search, reasons = config.get_search(self._lead(rival, own), box), self._veritas.StopReason
        while time.process_time() < end:
            reason = search.steps(_STEPS_AT_ONCE)
            if search.num_solutions() or reason == reasons.NO_MORE_OPEN:
                return bool(search.num_solutions())
            if reason == reasons.OUT_OF_MEMORY:
                break
        raise TimeoutError


def _rounded(row: np.ndarray) -> np.ndarray:
    """Forests and XGBoost read their inputs as float32."""
    return row.astype(np.float32).astype(float)
