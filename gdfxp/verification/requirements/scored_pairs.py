"""The pairs of inputs that a claim about a scored model compares."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gdfxp.bits import mask_of, members, runs, span
from gdfxp.scores.ensemble import LEAF, Ensemble
from gdfxp.verification.requirements.claims import Independent, Monotone
from gdfxp.verification.requirements.scored_scopes import Confines
from gdfxp.verification.requirements.twins import Twins


class Pairs:
    """Two inputs as one point of the space of `twins`, where each `varied` feature has a copy.

    A pair counts if both inputs keep to the `confines`, and are in the order of any `line`.
    It refutes the claim if `breaks[first, second]` holds of the scores that win.

    A class that gets lower along the line does so in some step. So neighbouring cells are enough,
    if all classes are ranked and the confines can leave no hole in the line.
    """

    def __init__(
        self, ensemble: Ensemble, claim: Independent | Monotone, confines: Confines
    ) -> None:
        self.ensemble, self.confines, self.varied = ensemble, confines, list(claim.features)
        self.twins, labels = Twins(confines.space, self.varied), ensemble.scoring.labels
        self.box = [*confines.box, *(confines.box[f] for f in self.varied)]
        self.line = claim.line if isinstance(claim, Monotone) else None
        order = claim.order if isinstance(claim, Monotone) else sorted(set(labels))
        ranks = np.array([order.index(c) if c in order else np.nan for c in labels])
        self.breaks = ranks[:, None] > ranks
        self._places, self._by_steps = None, False
        if (line := self.line) is not None:
            if line != tuple(range(len(line))):
                self._places = np.argsort(line).tolist()
            f, present = self.varied[0], span(0, len(line))
            self.box[f] = self.box[-1] = self.box[f] & present
            rests = [present & ~term[f] for term in confines.space.forbidden if f in term]
            self._by_steps = (
                set(labels) <= set(order)
                and all(len([*runs(self._along(rest))]) <= 1 for rest in [self.box[f], *rests])
                and not any(f in term for terms in confines.choices for term in terms)
            )

    def both(self, ensemble: Ensemble) -> tuple[Ensemble, Ensemble]:
        """Restate an ensemble for the first input, and for the second."""
        first = replace(ensemble, space=self.twins.space)
        features = np.array([*map(self.twins.of, range(self.twins.size)), LEAF], np.int32)
        return first, replace(first, features=features[first.features])

    def _along(self, cells: int) -> int:
        """Return the places of some cells on the line."""
        return cells if self._places is None else mask_of(self._places[c] for c in members(cells))

    def _cells(self, places: int) -> int:
        line = self.line
        return mask_of(line[p] for p in members(places)) if line and self._places else places

    def has_order(self, first: int, second: int) -> bool:
        """Say whether two sets of a varied feature's cells hold a pair in the right order."""
        first, second = self._along(first), self._along(second)
        if self._by_steps:
            return bool(first << 1 & second)
        return self.line is None or 0 < (first & -first).bit_length() < second.bit_length()

    def boxes(self) -> Iterator[list[int]]:
        """Cover the pairs that count by boxes in which every pair has the right order."""
        if self.line is None:
            yield self.box
            return
        f, places = self.varied[0], self._along(self.box[-1])
        for first, second in _steps(places) if self._by_steps else _halves(places):
            yield [*self.box[:f], self._cells(first), *self.box[f + 1 : -1], self._cells(second)]


def _steps(places: int) -> Iterator[tuple[int, int]]:
    return ((1 << place, 2 << place) for place in members(places & places >> 1))


def _halves(places: int) -> Iterator[tuple[int, int]]:
    """Split some places in two, and so each half in turn. Any two part in just one split."""
    waiting = deque([places])
    while waiting:
        places = waiting.popleft()
        if (low := (places & -places).bit_length()) < places.bit_length():
            lower = places & span(0, (low + places.bit_length()) // 2)
            yield lower, places ^ lower
            waiting += lower, places ^ lower
