"""The engine for any circuits at all: one incremental SAT solver."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import Any

from gdfxp.bits import mask_of, members
from gdfxp.circuits.boxes import BoxSolver
from gdfxp.circuits.graph import Graph
from gdfxp.deadline import Deadline
from gdfxp.explanation.engines.base import BoxQuestion, Engine
from gdfxp.explanation.search import shrink_cxp


class SatEngine(Engine):
    name = "sat"

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        super().__init__(graph, roots)
        self._solver = BoxSolver(graph)
        self._lock = threading.RLock()
        self._claims: dict[int, int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return SatEngine, (self.graph, self.roots)

    def _find(
        self, box: Sequence[int], goal: int, deadline: Deadline, *more: int
    ) -> list[int] | None:
        solver = self._solver
        with self._lock:
            if goal not in self._claims:
                self._claims[goal] = solver.any_holds(
                    self.roots[c] for c in self.goals.classes(goal)
                )
            before = solver.calls
            try:
                return solver.find(box, self._claims[goal], deadline, *more)
            finally:
                self.sat_calls += solver.calls - before

    def possible(self, box: Sequence[int], goal: int, deadline: Deadline) -> bool:
        return self._find(box, goal, deadline) is not None

    def each_cxp(self, question: BoxQuestion) -> Iterator[int]:
        """Ask for a point of the goal that keeps a feature of every CXp so far, and shrink it."""
        solver, own, box = self._solver, question.point, question.box(mask_of(question.features))
        with self._lock:
            new = solver.cnf.fresh()
        try:
            while (point := self._find(box, question.goal, question.deadline, new)) is not None:
                found = shrink_cxp(
                    question, mask_of(f for f in question.features if point[f] != own[f])
                )
                with self._lock:
                    kept = [solver.cell(feature, own[feature], True) for feature in members(found)]
                    solver.cnf.clauses.append([-new, *kept])
                yield found
        finally:
            with self._lock:
                solver.cnf.clauses.append([-new])
