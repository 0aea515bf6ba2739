"""Maximal boxes: one around a point, or enough of them to cover a circuit."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from gdfxp.bits import mask_of, members, runs, span
from gdfxp.circuits.boxes import BoxSolver
from gdfxp.circuits.graph import Builder, Graph, Term, box_at
from gdfxp.circuits.terms import TermIndex
from gdfxp.deadline import Deadline
from gdfxp.features.axes import Axis, OrderedAxis
from gdfxp.features.space import Space

Meets: TypeAlias = Callable[[Sequence[int]], bool]
"""Whether a box has a point of some set."""


def first_met(meets: Meets, box: list[int], feature: int, cells: Sequence[int]) -> int:
    """The index of the first of a feature's cells at which a box meets the set, or their number."""

    def within(count: int) -> bool:
        return meets([*box[:feature], mask_of(cells[:count]), *box[feature + 1 :]])

    return bisect_left(range(1, len(cells) + 1), True, key=within)


def widen(
    space: Space,
    point: Sequence[int],
    needed: Iterable[int],
    meets: Meets,
    cells_met: Callable[[Sequence[int], int], int | None] = lambda box, feature: None,
) -> Term:
    """Grow the box that fixes only the `needed` features of a point, without meeting the set.

    None of them can be left out altogether. Each in turn takes every cell that it can, though an
    ordered one keeps to one range. No cell can be added afterwards, since what was refused in a
    smaller box is refused in a larger one. `cells_met` may know all of a feature's cells at once.
    """
    needed, box = sorted(needed), list(space.full)
    for f in needed:
        box[f] = 1 << point[f]
    for f in needed:
        axis, own = space.axes[f], point[f]
        if axis.size == 2:
            continue
        met = cells_met(box, f)
        box[f] = _safe_cells(axis, own, meets, box, f) if met is None else axis.full & ~met
        if isinstance(axis, OrderedAxis) and (stretches := list(runs(box[f] & axis.present))):
            best = max(stretches, key=lambda run: (run[0] <= own < run[1], run[1] - run[0]))
            box[f] = box[f] & axis.missing | span(*best)
    return {f: box[f] for f in needed}


def _safe_cells(axis: Axis, own: int, meets: Meets, box: list[int], f: int) -> int:
    """By bisection: outwards from a value on an ordered axis, and otherwise by halves."""
    safe, loose = 1 << own, [cell for cell in range(axis.size) if cell != own]
    if isinstance(axis, OrderedAxis) and own < axis.value_cells:
        loose = list(members(axis.missing))
        for side in (range(own - 1, -1, -1), range(own + 1, axis.value_cells)):
            safe |= mask_of(side[: first_met(meets, box, f, side)])
    groups = [loose] if loose else []
    while groups:
        cells = groups.pop()
        if not meets([*box[:f], mask_of(cells), *box[f + 1 :]]):
            safe |= mask_of(cells)
        elif len(cells) > 1:
            groups += [cells[: len(cells) // 2], cells[len(cells) // 2 :]]
    return safe


def region_around(space: Space, point: Sequence[int], meets: Meets) -> Term:
    """A maximal box that holds a point outside the set, and does not meet the set."""
    box, needed = box_at(point), []
    for f, full in enumerate(space.full):
        own, box[f] = box[f], full
        if own != full and meets(box):
            box[f] = own
            needed.append(f)
    return widen(space, point, needed, meets)


def cover(graph: Graph, root: int, deadline: Deadline) -> Iterator[tuple[Term, list[int]]]:
    """Maximal boxes whose union is a circuit, each with a point that no earlier one holds."""
    builder = Builder(graph.space)
    (inside,) = builder.copy(graph, [root])
    outside = builder.negate(inside)
    graph = builder.graph()
    finder = BoxSolver(graph)
    claim, meets = finder.any_holds([inside]), meeting(graph, outside, deadline)
    while (point := finder.find(graph.space.full, claim, deadline)) is not None:
        region = region_around(graph.space, point, meets)
        yield region, point
        finder.exclude(claim, region)


def meeting(graph: Graph, root: int, deadline: Deadline) -> Meets:
    """The test of whether a box meets a circuit: by bit sets for a DNF, or else by SAT."""
    if (terms := graph.terms(root)) is not None:
        index = TermIndex(graph.space, terms)
        return lambda box: bool(index.meeting(enumerate(box), index.all))
    solver = BoxSolver(graph)
    claim = solver.any_holds([root])
    return lambda box: solver.find(box, claim, deadline) is not None


def irredundant(space: Space, terms: Sequence[Term], deadline: Deadline) -> list[int]:
    """The indices of terms with the same union, none of which the others cover."""
    index = TermIndex(space, terms)
    kept = index.all
    for at in sorted(range(len(terms)), key=lambda at: -len(terms[at])):
        others = index.meeting(terms[at].items(), kept ^ 1 << at)
        if others and index.uncovered(terms[at], others, deadline) is None:
            kept ^= 1 << at
    return list(members(kept))
