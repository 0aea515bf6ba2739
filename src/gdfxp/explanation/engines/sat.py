"""The engine for any circuits at all: one incremental SAT solver, asked under assumptions."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import Any

from gdfxp.bits import mask_of, members, span
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import Graph
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.explanation.engines.base import BoxQuestion, Engine
from gdfxp.explanation.search import shrink_cxp


class SatEngine(Engine):
    """The last model and the last core settle many questions without a call.

    A box that holds the model's point is possible too. A box that lies within the core's
    assumptions is impossible too.
    """

    name = "sat"

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        super().__init__(graph, roots)
        self._cnf = Cnf(self.space)
        self._solver = Sat()
        self._lock = threading.RLock()
        self._goals: dict[int, int] = {}
        self._cells: dict[tuple[int, int, bool], int] = {}
        self._model: tuple[int, list[int]] = (-1, [])
        self._core: tuple[int, list[tuple[int, int]]] = (-1, [])

    def __reduce__(self) -> tuple[Any, ...]:
        return SatEngine, (self.graph, self.roots)

    def _goal(self, goal: int) -> int:
        if goal not in self._goals:
            roots = [self.roots[label] for label in self.goals.classes(goal)]
            self._goals[goal] = self._cnf.any_of(self._cnf.implying(self.graph, r) for r in roots)
        return self._goals[goal]

    def _cell(self, feature: int, cell: int, inside: bool) -> int:
        """A literal that implies that a feature is, or is not, in a cell."""
        key = feature, cell, inside
        if key not in self._cells:
            bounds = self._cnf.within(feature, 1 << cell)
            self._cells[key] = (
                self._cnf.all_of(bounds) if inside else self._cnf.any_of(-x for x in bounds)
            )
        return self._cells[key]

    def _assumptions(self, box: Sequence[int]) -> dict[int, int]:
        """Literals that confine the solver to a box, each with its feature.

        A set of cells is its hull less some holes, so the formula does not grow with each new set.
        """
        owners = {}
        for feature, (mask, full) in enumerate(zip(box, self.space.full, strict=True)):
            if mask != full:
                hull = span((mask & -mask).bit_length() - 1, mask.bit_length())
                for literal in self._cnf.within(feature, hull):
                    owners[literal] = feature
                for cell in members(hull ^ mask):
                    owners[self._cell(feature, cell, False)] = feature
        return owners

    def _solve(self, goal: int, assumptions: list[int], deadline: Deadline) -> bool:
        assumptions.append(self._goal(goal))
        self._solver.add(self._cnf.take())
        self.sat_calls += 1
        found = self._solver.solve(assumptions, deadline)
        if found:
            self._model = goal, self._cnf.point(self._solver.model())
        return found

    def possible(self, box: Sequence[int], goal: int, deadline: Deadline) -> bool:
        with self._lock:
            known, point = self._model
            if known == goal and all(m >> cell & 1 for m, cell in zip(box, point, strict=True)):
                return True
            known, core = self._core
            if known == goal and not any(box[feature] & ~mask for feature, mask in core):
                return False
            owners = self._assumptions(box)
            if self._solve(goal, list(owners), deadline):
                return True
            features = {owners[literal] for literal in self._solver.core() if literal in owners}
            self._core = goal, [(feature, box[feature]) for feature in features]
            return False

    def each_cxp(self, question: BoxQuestion) -> Iterator[int]:
        """Ask for a point of the goal that keeps a feature of every CXp so far, and shrink it."""
        own = question.point
        with self._lock:
            active = self._cnf.fresh()
            assumptions = [active, *self._assumptions(question.box(mask_of(question.features)))]
        try:
            while True:
                with self._lock:
                    if not self._solve(question.goal, assumptions.copy(), question.deadline):
                        return
                    point = self._model[1]
                    changed = mask_of(f for f in question.features if point[f] != own[f])
                    found = shrink_cxp(question, changed)
                    kept = [self._cell(feature, own[feature], True) for feature in members(found)]
                    self._cnf.clauses.append([-active, *kept])
                yield found
        finally:
            with self._lock:
                self._cnf.clauses.append([-active])
