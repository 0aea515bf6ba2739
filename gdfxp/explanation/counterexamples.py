"""Inputs that satisfy some conditions, and yet lack the class that those should force."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.circuits.graph import Builder, box_at
from gdfxp.circuits.inputs import Inputs
from gdfxp.circuits.regions import Cover
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box, Goal, OutOfEffortError
from gdfxp.explanation.workspace import Workspace
from gdfxp.model import Model
from gdfxp.verification.alignment import align

_Answer = TypeVar("_Answer")


class Counterexamples:
    """Condition i is the class i of `conditions`, and methods take the numbers of those `kept`.

    Their thresholds need not be the model's, so points lie in a `space` that is cut for both. One
    SAT call searches circuits under any condition. For a scored model the condition is split into
    boxes, of which a plain rule has one, and the engine is asked about each.
    """

    def __init__(self, work: Workspace, conditions: Model, label: int, deadline: Deadline) -> None:
        self.space, self._placed, placed_conditions, _ = align(work.model, conditions)
        self._builder = builder = Builder(self.space)
        self._dispatcher, self._deadline = work.dispatcher, deadline
        self._goal = Goal.any_but(label, len(work.model.classes))
        self._classes = self._placed.circuits(builder) if work.model.ensemble is None else None
        self._conditions = placed_conditions.circuits(builder)

    def is_satisfiable(self, kept: Iterable[int]) -> bool:
        if self._classes is None:
            inputs = Inputs(self.space, self._deadline)
            return any(inputs.within(box) is not None for box in self._boxes(kept))
        return self._by_sat(kept, False) is not None

    def within(self, kept: Iterable[int]) -> list[int] | None:
        """Find a point of another class at which some of the conditions hold."""
        if self._classes is not None:
            return self._by_sat(kept, True)
        if (found := self._first_answer(kept, self._dispatcher.point_where)) is None:
            return None
        box, point = found
        shared = self._placed.shared_box(dict(enumerate(box_at(point))))
        both = (cells & within for cells, within in zip(shared, box, strict=True))
        return [(cells & -cells).bit_length() - 1 for cells in both]

    def suffices(self, kept: Iterable[int]) -> bool:
        """Say whether there is no such point."""
        if self._classes is not None:
            return self._by_sat(kept, True) is None
        return (
            self._first_answer(kept, lambda *ask: self._dispatcher.can_hold(*ask) or None) is None
        )

    def class_at(self, point: Sequence[int]) -> int:
        return self._dispatcher.engine.class_at(self._placed.own_point(point))

    @cached_property
    def _solver(self) -> tuple[BoxSolver, int]:
        """A solver, and the claim that another class holds."""
        solver, classes = BoxSolver(self._builder.view()), self._classes
        assert classes is not None
        return solver, solver.any_holds(classes[label] for label in self._goal.classes)

    def _by_sat(self, kept: Iterable[int], of_other_class: bool) -> list[int] | None:
        solver, other_class = self._solver
        holds = solver.any_holds([self._builder.conj(self._conditions[k] for k in kept)])
        claim, *more = (other_class, holds) if of_other_class else (holds,)
        return solver.find(self.space.full, claim, self._deadline, *more)

    def _boxes(self, kept: Iterable[int]) -> Iterator[list[int]]:
        """Yield boxes whose inputs are those at which some conditions all hold."""
        root = self._builder.conj(self._conditions[k] for k in kept)
        terms: Iterable[dict[int, int]] | None = self._builder.view().terms(root)
        if terms is None:
            terms = (term for term, _ in Cover(self._builder, root, self._deadline))
        for term in terms:
            yield [term.get(f, full) for f, full in enumerate(self.space.full)]

    def _first_answer(
        self, kept: Iterable[int], ask: Callable[[Goal, Box, Deadline], _Answer | None]
    ) -> tuple[Box, _Answer] | None:
        """Ask about box after box. One that stays open matters only if no other has an answer."""
        is_open = False
        for box in self._boxes(kept):
            try:
                answer = ask(self._goal, self._placed.own_box(box), self._deadline)
            except OutOfEffortError:
                answer, is_open = None, True
            if answer is not None:
                return box, answer
        if is_open:
            raise OutOfEffortError
        return None
