"""The kernels that walk trees from a point to its leaves."""

import numpy as np

from gdfxp.jit.compiler import helper, kernel
from gdfxp.jit.words import Floats, Ints
from gdfxp.scores.ensemble import LEAF, Ensemble, Layout

_WALKS_AT_ONCE = 2**20


@helper
def goes_left(layout: Layout, node: int, cell: int) -> bool:
    """Say whether a split sends a cell of its feature left."""
    bit = cell - layout.line[layout.nodes[node, 0]]
    if bit < 0:
        return bool(cell < layout.nodes[node, 1])
    return bool(layout.masks[layout.nodes[node, 2] + (bit >> 6)] >> (bit & 63) & 1)


@helper
def leaf_at(layout: Layout, node: int, point: Ints) -> int:
    """Follow a point down from a node."""
    while layout.nodes[node, 0] != LEAF:
        cell = point[layout.nodes[node, 0]]
        node = layout.nodes[node, 3] + (0 if goes_left(layout, node, cell) else 1)
    return node


@kernel
def _add_weights(
    layout: Layout,
    roots: Ints,
    first_scores: Ints,
    widths: Ints,
    weights: Floats,
    float32: bool,
    points: Ints,
    totals: Floats,
) -> None:
    for tree in range(len(widths)):
        first = first_scores[tree]
        for row in range(len(points)):
            place = layout.nodes[leaf_at(layout, roots[tree], points[row]), 3]
            for shift in range(widths[tree]):
                total = totals[row, first + shift] + weights[place + shift]
                totals[row, first + shift] = np.float32(total) if float32 else total


def totals_in_kernel(ensemble: Ensemble, cells: Ints) -> Floats:
    """Speed up `evaluation.totals_of`."""
    points, scoring = np.ascontiguousarray(cells.T, np.int32), ensemble.scoring
    totals = np.tile(np.array(scoring.base, np.float64), (len(points), 1))
    trees = ensemble.layout, ensemble.roots, ensemble.first_scores, ensemble.widths
    step = max(1, _WALKS_AT_ONCE // max(1, len(ensemble)))
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        _add_weights(*trees, ensemble.weights, scoring.float32, points[rows], totals[rows])
    return totals.T
