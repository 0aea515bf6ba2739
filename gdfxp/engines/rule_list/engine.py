"""The engine for lists in plain Python. A set of terms is an integer, with a bit for each term.

A goal class holds in a box if one of its terms has a point there that no earlier term of another
class (a *blocker*) holds. That is a small search: take a blocker that is in the way, and try each
way of leaving it. What is too hard for the search goes to a SAT solver.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from gdfxp.bits import mask_of, members, span
from gdfxp.circuits.graph import Graph, Term
from gdfxp.circuits.term_index import TermIndex
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import PYTHON_STEPS, Box, CxpQuery, Goal, Kernels
from gdfxp.engines.sat import SatEngine

_GAVE_UP = -1


class RuleListEngine(SatEngine):
    """`terms` are in order of precedence, with their classes. One of them holds at every point."""

    name = "search"

    def __init__(
        self, graph: Graph, roots: Sequence[int], terms: Sequence[tuple[Term, int]]
    ) -> None:
        super().__init__(graph, roots)
        self._terms = terms
        self._of_class = [0] * (len(roots) + 1)  # the last is for NO_CLASS
        for number, (_, label) in enumerate(terms):
            self._of_class[label] |= 1 << number

    @cached_property
    def _index(self) -> TermIndex:
        return TermIndex(self.space, [term for term, _ in self._terms])

    def can_hold(self, goal: Goal, box: Box, deadline: Deadline) -> bool:
        outcome = next(self._ways(goal, box, {}, []), None)
        return super().can_hold(goal, box, deadline) if outcome == _GAVE_UP else outcome is not None

    def all_cxps(self, query: CxpQuery) -> list[int] | None:
        cxps: list[int] = []
        for changed in self._ways(query.goal, query.box, dict(enumerate(query.point)), cxps):
            if changed == _GAVE_UP:
                return None
            cxps[:] = [*(cxp for cxp in cxps if changed & ~cxp), changed]
        return cxps

    def _ways(self, goal: Goal, box: Box, row: dict[int, int], known: list[int]) -> Iterator[int]:
        """For each part of a box in which the goal holds, yield the features in which it has left
        a row. Parts that change all features of a `known` set are skipped.

        A blocker that rejects a value of the row is not in the way until that value changes. So
        the search stays near the row. With an empty row, every blocker is in the way at once.
        """
        index, work = self._index, 0
        wanted = sum(self._of_class[label] for label in goal.classes)
        meeting = index.meeting(enumerate(box), index.all)
        for number in members(meeting & wanted):
            term = index.terms[number]
            changed = mask_of(f for f, cells in term.items() if row and not cells >> row[f] & 1)
            inside = [cells & term.get(f, cells) for f, cells in enumerate(box)]
            earlier = meeting & ~wanted & span(0, number)
            blockers = index.meeting(((f, inside[f]) for f in term), earlier)
            stack = [(inside, changed, blockers)]
            while stack:
                part, changed, blockers = stack.pop()
                if any(not cxp & ~changed for cxp in known):
                    continue
                unchanged = ((f, 1 << cell) for f, cell in row.items() if not changed >> f & 1)
                in_the_way = [index.terms[b] for b in members(index.meeting(unchanged, blockers))]
                if (work := work + len(part) + len(known) + 4 * len(in_the_way)) > PYTHON_STEPS:
                    yield _GAVE_UP
                    return
                if not in_the_way:
                    yield changed
                    continue
                blocker = min(in_the_way, key=lambda term: _count_exits(term, part))
                exits = []
                for f, cells in blocker.items():
                    # Each way lies outside the blocker in one feature, and inside in the earlier.
                    if outside := part[f] & ~cells:
                        way = [*part[:f], outside, *part[f + 1 :]]
                        exits.append((way, changed | 1 << f, blockers & index.allowing(f, outside)))
                        part[f] &= cells
                        blockers &= index.allowing(f, part[f])
                stack += reversed(exits)

    def load_kernels(self) -> Kernels:
        from gdfxp.engines.rule_list.kernels import RuleListKernels

        return RuleListKernels(self, self._terms)


def _count_exits(term: Term, box: Box) -> int:
    """Count the features in which a box reaches outside a term."""
    return sum([box[f] & ~cells != 0 for f, cells in term.items()])
