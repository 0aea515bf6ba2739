"""Where the algorithms meet an engine: a set of free features becomes a box."""

from collections.abc import Callable, Sequence

from gdfxp.bits import mask_of, members
from gdfxp.circuits.graph import box_at
from gdfxp.deadline import Deadline
from gdfxp.engines.allowed_changes import AllowedChanges
from gdfxp.engines.interface import Box, Goal
from gdfxp.explanation.algorithms.problem import ExplanationKind, ExplanationProblem, Features
from gdfxp.explanation.dispatcher import Dispatcher


class RowProblem(ExplanationProblem):
    """The row at a `point`. Its free features range over their `allowed` cells to find a `goal`.

    `in_kernel` runs deletion on a seed, in an order, in compiled code, or returns None.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        point: Sequence[int],
        goal: Goal,
        order: Sequence[int],
        allowed: AllowedChanges,
        deadline: Deadline,
        in_kernel: Callable[[ExplanationKind, int, Sequence[int]], int | None],
    ) -> None:
        super().__init__(order, deadline)
        self.dispatcher, self.point, self.goal, self.allowed = dispatcher, point, goal, allowed
        self._all_fixed, self._in_kernel = box_at(point), in_kernel

    def box(self, free: Features) -> list[int]:
        """Return the box in which only these features may leave the row's cells."""
        box, allowed = self._all_fixed.copy(), self.allowed.box
        for feature in free:
            box[feature] |= allowed[feature]
        return box

    def can_hold(self, box: Box) -> bool:
        return self.dispatcher.can_hold(self.goal, box, self.deadline)

    def is_weak_cxp(self, free: Features) -> bool:
        return self.can_hold(self.box(free))

    def shrunk(self, kind: ExplanationKind, seed: Features) -> Features | None:
        features = self._in_kernel(kind, mask_of(seed), self.order)
        return None if features is None else frozenset(members(features))

    def count_sat_call(self) -> None:
        self.dispatcher.algorithm_sat_calls += 1
