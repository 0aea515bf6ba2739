"""Where a scored model and any other disagree.

The space is covered by *pieces*: boxes in which the engine can look for a disagreement with one
check. A point that it finds is widened to a region, and what the region leaves of the piece becomes
new pieces. The models agree elsewhere once no piece is left.

Each piece first gets a quick check, and the full one only when no easier piece is waiting.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gdfxp.circuits.graph import Term
from gdfxp.circuits.regions import region_around
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box, OutOfEffortError
from gdfxp.model import Model
from gdfxp.verification.alignment import align, match_classes
from gdfxp.verification.pairs.changed_trees import changed_boxes
from gdfxp.verification.pairs.near_ties import differing_points
from gdfxp.verification.pairs.sides import (
    CircuitSide,
    Disagreement,
    Outcome,
    ScoredSide,
    Searcher,
)

# These are all shares of the default effort of one check.
_QUICK_CHECK = 0.02
_WIDENING_CHECK = 0.002
_LEAST_COST = 0.001  # of a piece, for the work in Python
_COST_OF_WALKS = 0.5
_PATIENCE = 10.0  # the work without a new region after which the search gives up
_REWARD = 0.5  # how much of that a new region restores


class Piece(NamedTuple):
    """Asks for a point of a box at which the other model has an outcome and the scored one has not.

    A model of circuits has that outcome throughout. Of a scored one, `score` must win.
    """

    box: list[int]
    outcome: Outcome
    score: int = -1


class ScoredPair:
    """Two models in one space, of which at least one is scored."""

    def __init__(self, first: Model, second: Model, deadline: Deadline) -> None:
        self.space, old, new, self.unlike = align(first, second)
        self.labels, places = match_classes(first, second)
        self._sides: list[CircuitSide | ScoredSide] = [
            (CircuitSide if placed.model.ensemble is None else ScoredSide)(placed, own, deadline)
            for placed, own in ((old, range(len(first.classes))), (new, places))
        ]
        scored, self._other = self._sides[:: -1 if first.ensemble is None else 1]
        assert isinstance(scored, ScoredSide)
        self._scored, self._deadline = scored, deadline
        both = [side for side in self._sides if isinstance(side, ScoredSide)]
        self._joint = Searcher([side.ensemble for side in both], deadline)
        self._searchers = [self._joint, *(side.searcher for side in both)]
        self._regions: list[Term] = []
        self._patience, self._random = _PATIENCE, np.random.default_rng(0)

    def disagreements(self) -> Iterator[Disagreement]:
        """Yield regions until they cover all disagreement, or else raise `OutOfEffortError`."""
        fresh, easy, hard = self._pieces(), deque[Piece](), deque[Piece]()
        is_open = False
        while self._patience > 0:
            # New pieces go first, so that the first regions come from all over the space.
            piece = next(fresh, None) or (easy.popleft() if easy else None)
            is_hard = piece is None
            if piece is None:
                if not hard:
                    break
                piece = hard.popleft()
            try:
                point = self._find(piece, 1.0 if is_hard else _QUICK_CHECK)
            except OutOfEffortError:
                has_news = yield from self._by_walks(piece.box, is_hard or not hard)
                if has_news or not is_hard:
                    hard.append(piece)
                else:
                    is_open = True
                continue
            if point is not None:
                if (region := self._region_at(point)) is None:
                    yield (found := self._widened(point))
                    region = found.region
                easy += (piece._replace(box=box) for box in _without(piece.box, region))
        if is_open or easy or hard or next(fresh, None):
            raise OutOfEffortError(
                "the search found no difference, but ran out of effort before it could prove that "
                "there is none. The question is still open. Compare their predictions on data."
            )

    def _pieces(self) -> Iterator[Piece]:
        scored, other = self._scored, self._other
        if isinstance(other, CircuitSide):
            yield from (Piece(box, outcome) for box, outcome in other.cover())
            return
        boxes = [list(self.space.full)]
        if scored.classes == other.classes:
            boxes = changed_boxes(scored.ensemble, other.ensemble)
        for box in boxes:
            yield from (Piece(box, (label,), score) for score, label in enumerate(other.classes))

    def _find(self, piece: Piece, share: float) -> list[int] | None:
        scored, other, before = self._scored, self._other, self._work()
        wanted = scored.scores_against(piece.outcome)
        try:
            if not (wanted and all(piece.box)):
                return None
            if isinstance(other, CircuitSide):
                return scored.find(wanted, piece.box, share)
            if len(wanted) == len(scored.classes):
                return other.find([piece.score], piece.box, share)
            return self._joint.find([*wanted, len(scored.classes) + piece.score], piece.box, share)
        finally:
            self._patience -= max(_LEAST_COST, self._work() - before)

    def _work(self) -> float:
        return sum(searcher.work for searcher in self._searchers)

    def _by_walks(self, box: Box, is_due: bool) -> Generator[Disagreement, None, bool]:
        """Yield what a local search finds in a box, and return whether it found anything new."""
        known = len(self._regions)
        if is_due and isinstance(other := self._other, ScoredSide):
            self._patience -= _COST_OF_WALKS
            for point in differing_points(self._scored, other, box, self._random, self._deadline):
                if self._region_at(point) is None:
                    yield self._widened(point)
        return len(self._regions) > known

    def _region_at(self, point: Sequence[int]) -> Term | None:
        """Return a known region that holds a point."""
        for region in self._regions:
            if all(cells >> point[f] & 1 for f, cells in region.items()):
                return region
        return None

    def _widened(self, point: list[int]) -> Disagreement:
        """Grow a region around a point of disagreement, as far as quick checks can prove."""
        first, second = (side.outcome(point) for side in self._sides)
        assert first != second
        outcomes, maximal = list(zip(self._sides, (first, second), strict=True)), True
        outcomes.sort(key=lambda pair: isinstance(pair[0], ScoredSide))

        def departs(side: CircuitSide | ScoredSide, outcome: Outcome, box: Box) -> bool:
            if isinstance(side, CircuitSide):
                return side.departs(outcome, box)
            return side.find(side.scores_against(outcome), box, _WIDENING_CHECK) is not None

        def may_depart(box: Box) -> bool:
            nonlocal maximal
            try:
                return any(departs(side, outcome, box) for side, outcome in outcomes)
            except OutOfEffortError:
                maximal = False
                return True

        self._regions.append(region := region_around(self.space, point, may_depart))
        self._patience = min(_PATIENCE, self._patience + _REWARD)
        return Disagreement(region, point, (first, second), maximal)


def _without(box: Box, region: Term) -> Iterator[list[int]]:
    """Split what a region leaves of a box that it meets into disjoint boxes."""
    rest = list(box)
    for f, cells in region.items():
        if outside := rest[f] & ~cells:
            yield [*rest[:f], outside, *rest[f + 1 :]]
        rest[f] &= cells
