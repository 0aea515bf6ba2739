"""Many conjunctions at once, with a conjunction in each bit of a Python integer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import xor

from gdfxp.bits import members, runs, span
from gdfxp.circuits.graph import Term
from gdfxp.features.space import Space

_MOST_REMEMBERED = 2**16


class TermIndex:
    """Answers "which terms meet this box?" with one AND for each feature.

    `accepting[feature][cell]` is the set of terms that allow the cell.
    """

    def __init__(self, space: Space, terms: Sequence[Term]) -> None:
        self.space = space
        self.all = span(0, len(terms))
        testing: list[dict[int, int]] = [{} for _ in space.axes]
        for index, term in enumerate(terms):
            for feature, mask in term.items():
                testing[feature][mask] = testing[feature].get(mask, 0) | 1 << index
        self.accepting: list[list[int]] = []
        for axis, tests in zip(space.axes, testing, strict=True):
            # A term's bit flips where a stretch of cells that it refuses starts or stops.
            flips = [self.all] + [0] * axis.size
            for mask, owners in tests.items():
                for start, stop in runs(axis.full ^ mask):
                    flips[start] ^= owners
                    flips[stop] ^= owners
            self.accepting.append(list(accumulate(flips[:-1], xor)))
        self._known: dict[tuple[int, int], int] = {}

    def allowing(self, feature: int, mask: int) -> int:
        """The terms that allow one of some cells."""
        found = self._known.get((feature, mask))
        if found is None:
            found, accepting = 0, self.accepting[feature]
            for cell in members(mask):
                found |= accepting[cell]
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            self._known[feature, mask] = found
        return found

    def meeting(self, box: Iterable[tuple[int, int]], among: int) -> int:
        """Those of some terms that meet a box, given as (feature, cells) pairs."""
        full = self.space.full
        for feature, mask in box:
            if mask != full[feature]:
                among &= self.allowing(feature, mask)
                if not among:
                    break
        return among
