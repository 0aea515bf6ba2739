"""From sets of features to values: the witness of a CXp, and the widest rule of an AXp."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from gdfxp.bits import mask_of, members, runs, span
from gdfxp.circuits.graph import Term
from gdfxp.deadline import Deadline
from gdfxp.explanation.engines.base import BoxQuestion, Engine
from gdfxp.explanation.kernels.nearness import by_nearness
from gdfxp.features.axes import OrderedAxis


def _first_possible(
    possible: Callable[[Sequence[int]], bool], box: list[int], feature: int, cells: Sequence[int]
) -> int:
    """The index of the first of some cells at which the goal can hold; their number if none."""

    def within(count: int) -> bool:
        return possible([*box[:feature], mask_of(cells[:count]), *box[feature + 1 :]])

    return bisect_left(range(1, len(cells) + 1), True, key=within)


def nearest_witness(question: BoxQuestion, cxp: int, positions: Sequence[float]) -> list[int]:
    """The point that a CXp leads to: each of its features in turn moves as little as it can."""
    point, box, geometry = list(question.point), question.box(cxp), question.reach.geometry
    near = np.empty(geometry.offsets[-1], np.int32)
    for f in members(cxp):
        cells = near[: by_nearness(geometry, f, point[f], positions[f], near)].tolist()
        point[f] = cells[_first_possible(question.possible, box, f, cells[:-1])]
        box[f] = 1 << point[f]
    return point


def widen(engine: Engine, point: Sequence[int], label: int, axp: int, deadline: Deadline) -> Term:
    """Let each feature of an AXp in turn take every cell that still forces the class.

    An ordered feature keeps to one range. No cell can be added afterwards, since what was refused
    in a smaller box is refused in a larger one.
    """
    space = engine.space
    box = [1 << cell if axp >> f & 1 else space.full[f] for f, cell in enumerate(point)]

    def possible(trial: Sequence[int]) -> bool:
        deadline.check()
        return engine.possible(trial, label, deadline)

    for f in members(axp):
        axis, own = space.axes[f], point[f]
        loose = [cell for cell in range(axis.size) if cell != own]
        ordered = isinstance(axis, OrderedAxis)
        if ordered and own < axis.value_cells:
            loose = list(members(axis.missing))
            for side in (range(own - 1, -1, -1), range(own + 1, axis.value_cells)):
                box[f] |= mask_of(side[: _first_possible(possible, box, f, side)])
        groups = [loose] if loose and axis.size > 2 else []
        while groups:
            cells = groups.pop()
            if not possible([*box[:f], mask_of(cells), *box[f + 1 :]]):
                box[f] |= mask_of(cells)
            elif len(cells) > 1:
                groups += [cells[: len(cells) // 2], cells[len(cells) // 2 :]]
        if ordered and (stretches := list(runs(box[f] & axis.present))):
            box[f] = box[f] & axis.missing | span(*max(stretches, key=lambda run: run[1] - run[0]))
    return {f: box[f] for f in members(axp)}
