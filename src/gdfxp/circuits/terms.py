"""Many conjunctions at once, with a conjunction in each bit of a Python integer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import xor

from gdfxp.bits import mask_of, members, runs, span
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import Term
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.features.space import Space

_MOST_REMEMBERED = 2**16
_MOST_SPLITS = 200  # past this, a solver that learns is quicker than splitting


class TermIndex:
    """Answers "which terms meet this box?" with one AND for each feature.

    `accepting[feature][cell]` is the set of terms that allow the cell.
    """

    def __init__(self, space: Space, terms: Sequence[Term]) -> None:
        self.space = space
        self.terms = terms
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

    def cells_met(self, box: Sequence[int], feature: int, among: int) -> int:
        """The cells of a feature with which one of some terms meets the rest of a box."""
        alive = self.meeting(((f, mask) for f, mask in enumerate(box) if f != feature), among)
        return mask_of(cell for cell, own in enumerate(self.accepting[feature]) if own & alive)

    def uncovered(self, term: Term, among: int, deadline: Deadline) -> list[int] | None:
        """A point of a term that none of some terms holds, or None if they cover it.

        Take a term that meets the box, and try each way of lying outside it.
        """
        deadline.check()
        whole = [term.get(feature, full) for feature, full in enumerate(self.space.full)]
        among = self.meeting(term.items(), among)
        stack = [(whole, among)]
        for _ in range(_MOST_SPLITS):
            if not stack:
                return None
            box, alive = stack.pop()
            if not alive:
                return [next(members(mask)) for mask in box]
            for feature, mask in self.terms[next(members(alive))].items():
                if rest := box[feature] & ~mask:
                    outside = [*box[:feature], rest, *box[feature + 1 :]]
                    stack.append((outside, alive & self.allowing(feature, rest)))
                    box = [*box[:feature], box[feature] & mask, *box[feature + 1 :]]
                    alive &= self.allowing(feature, box[feature])
        cnf = Cnf(self.space)
        for other in members(among):
            tests = self.terms[other].items()
            cnf.clauses.append([-x for feature, mask in tests for x in cnf.within(feature, mask)])
        inside = [x for feature, mask in term.items() for x in cnf.within(feature, mask)]
        solver = Sat(cnf.take())
        return cnf.point(solver.model()) if solver.solve(inside, deadline) else None
