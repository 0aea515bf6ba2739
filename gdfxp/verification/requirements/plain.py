"""Making a counterexample easy to read: ordinary values, and few and small differences."""

from collections.abc import Mapping, Sequence

import numpy as np

from gdfxp.bits import mask_of
from gdfxp.circuits.graph import Term
from gdfxp.deadline import Deadline
from gdfxp.features.axes import Axis, CategoryAxis
from gdfxp.features.space import Space
from gdfxp.features.values import Row, Value
from gdfxp.restating import cells_within
from gdfxp.usual_kinds import usual_axis
from gdfxp.verification.requirements.claims import Point
from gdfxp.verification.requirements.judge import Judge


class PlainValues:
    """The cells of a space that hold a value of their feature's usual type, and those values."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._usual: dict[int, tuple[Axis, dict[int, int]]] = {}
        for f, axis in enumerate(space.axes):
            if (usual := usual_axis(axis)) is not axis:
                cells = cells_within(axis, usual).tolist()
                self._usual[f] = usual, {old: new for new, old in reversed([*enumerate(cells)])}

    @property
    def whole(self) -> Term:
        """The points that have such a value for every feature."""
        return {f: mask_of(cells) for f, (_, cells) in self._usual.items()}

    def is_whole(self, point: Point) -> bool:
        return all(point[f] in cells for f, (_, cells) in self._usual.items())

    def oddness(self, f: int, cell: int) -> int:
        """Rank a cell: 2 for a fraction that is rare, 1 for "missing" or "any other", else 0."""
        axis = self.space.axes[f]
        if f in self._usual and cell not in self._usual[f][1]:
            return 2
        named = len(axis.values) if isinstance(axis, CategoryAxis) else axis.value_cells
        return int(cell >= max(named, 1))

    def row(self, point: Point, facing: Point, given: Mapping[int, Value | None]) -> Row:
        """Return a row at a point, with some values `given`, and the rest near another point."""
        values = (given.get(f, self._value(f, cell, facing[f])) for f, cell in enumerate(point))
        return self.space.row(dict(zip(self.space.names, values, strict=True)))

    def _value(self, f: int, cell: int, facing: int) -> Value | None:
        """Return a value in a cell, at the end that is nearest to another cell."""
        axis, cells = self._usual.get(f, (self.space.axes[f], {}))
        if cell not in cells:
            return self.space.axes[f].example(cell, facing)
        is_below = cell < facing < self.space.axes[f].value_cells
        return axis.example(cells[cell], cells[cell] + is_below)


def made_plain(
    judge: Judge, values: PlainValues, given: Sequence[Point], fixed: bool, deadline: Deadline
) -> list[list[int]]:
    """Move one feature of a counterexample at a time, so that it stays one, while time lasts.

    If the first point is `fixed`, only the second moves. Otherwise both come closer.
    """
    points, space = [list(point) for point in given], values.space

    def move(f: int, movers: Sequence[int], towards: int) -> None:
        def cost(cell: int) -> tuple[bool, int, int]:
            is_apart = len(movers) < len(points) and cell != towards
            return is_apart, values.oddness(f, cell), abs(cell - towards)

        now = cost(points[movers[0]][f])
        cells = sorted((c for c in range(space.axes[f].size) if cost(c) < now), key=cost)
        if not cells or deadline.passed():
            return
        trials = np.repeat(np.array(points, np.int32)[:, :, None], len(cells), axis=2)
        trials[movers, f] = cells
        for found in np.flatnonzero(judge.breaks(*trials))[:1]:
            for mover in movers:
                points[mover][f] = cells[found]

    for f in range(len(space)):
        for mover in (1, 0)[: 2 - fixed]:
            if points[0][f] != points[-1][f]:
                move(f, [mover], points[1 - mover][f])
    for f in range(0 if fixed else len(space)):
        if points[0][f] == points[-1][f] and values.oddness(f, points[0][f]):
            move(f, range(len(points)), points[0][f])
    return points
