"""The inputs of a space among terms: the points that no assumption forbids, mostly without SAT."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from gdfxp.bits import members
from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.circuits.graph import Builder, Term
from gdfxp.circuits.term_index import TermIndex
from gdfxp.deadline import Deadline
from gdfxp.features.space import Space

_MOST_TRIED = 4  # past this many terms, one SAT call takes all the rest


class Inputs:
    """Finds inputs in terms. Without assumptions, that is the first point of each."""

    def __init__(self, space: Space, deadline: Deadline) -> None:
        self.space, self._deadline = space, deadline

    @cached_property
    def _forbidden(self) -> TermIndex:
        return TermIndex(self.space, self.space.forbidden)

    @cached_property
    def _solver(self) -> tuple[Builder, BoxSolver]:
        builder = Builder(self.space)
        return builder, BoxSolver(builder.view())

    def within(self, box: Sequence[int]) -> list[int] | None:
        """Return an input in a box, or None if it has none."""
        if self.space.is_input(first := [next(members(cells)) for cells in box]):
            return first
        return self._forbidden.uncovered(dict(enumerate(box)), self._forbidden.all, self._deadline)

    def may_share(self, term: Term, index: TermIndex, among: int) -> int:
        """Return the terms in `among` that meet a term, and not only within one forbidden term."""
        among, full = index.meeting(term.items(), among), self.space.full
        if among and self.space.forbidden:
            for near in members(self._forbidden.meeting(term.items(), self._forbidden.all)):
                escaping = 0
                for f, cells in self.space.forbidden[near].items():
                    escaping |= index.allowing(f, term.get(f, full[f]) & ~cells)
                among &= escaping
        return among

    def shared(self, term: Term, index: TermIndex, among: int) -> list[int] | None:
        """Return an input at which a term holds with one of those in `among`, or None."""
        if not (among := self.may_share(term, index, among)):
            return None
        box = [term.get(f, full) for f, full in enumerate(self.space.full)]
        for other in islice(members(among), _MOST_TRIED):
            both = [cells & index.terms[other].get(f, cells) for f, cells in enumerate(box)]
            if (point := self.within(both)) is not None:
                return point
            among ^= 1 << other
        if not among:
            return None
        builder, solver = self._solver
        claim = solver.any_holds(builder.term(index.terms[other]) for other in members(among))
        return solver.find(box, claim, self._deadline)
