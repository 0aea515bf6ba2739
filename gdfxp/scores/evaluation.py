"""The totals of an ensemble on rows, in the source's own order and rounding."""

import numpy as np

from gdfxp.jit.words import Floats, Ints
from gdfxp.scores.ensemble import LEAF, Ensemble

_WALKS_AT_ONCE = 2**17
_WORTH_A_KERNEL = 2**22  # walks of a tree that take NumPy about as long as loading the kernel


def totals_of(ensemble: Ensemble, cells: Ints) -> Floats:
    """Return `totals[score, row]` for `cells[feature, row]`, which must all be valid."""
    if len(ensemble) * cells.shape[1] > _WORTH_A_KERNEL:
        from gdfxp.scores.evaluation_kernels import totals_in_kernel

        return totals_in_kernel(ensemble, cells)
    scoring, rows = ensemble.scoring, cells.shape[1]
    totals = np.repeat(np.array(scoring.base, scoring.dtype)[:, None], rows, axis=1)
    step = max(1, _WALKS_AT_ONCE // max(1, rows))
    for start in range(0, len(ensemble), step):
        trees = slice(start, min(start + step, len(ensemble)))
        places = ensemble.children[leaves_of(ensemble, ensemble.roots[trees], cells)]
        spans = ensemble.first_scores[trees].tolist(), ensemble.widths[trees].tolist()
        for place, first, width in zip(places, *spans, strict=True):
            weights = ensemble.weights[place + np.arange(width)[:, None]]
            totals[first : first + width] += weights.astype(scoring.dtype)
    return totals.astype(np.float64)


def classes_of(ensemble: Ensemble, cells: Ints) -> Ints:
    """Return the index of the class of each row of `cells[feature, row]`."""
    return ensemble.scoring.classes(totals_of(ensemble, cells))


def leaves_of(ensemble: Ensemble, roots: Ints, cells: Ints) -> Ints:
    """Return `leaves[tree, row]` for the trees at some roots."""
    (nodes, line, _, masks), rows = ensemble.layout, cells.shape[1]
    reached = np.repeat(roots, rows)
    walking = np.flatnonzero(nodes[reached, 0] != LEAF)
    while len(walking):
        features, cuts, places, children = nodes[reached[walking]].T
        cell = cells[features, walking % rows]
        goes_left, loose = cell < cuts, np.flatnonzero(cell >= line[features])
        bit = cell[loose] - line[features[loose]]
        goes_left[loose] = masks[places[loose] + (bit >> 6)] >> (bit & 63) & 1
        reached[walking] = following = children + ~goes_left
        walking = walking[nodes[following, 0] != LEAF]
    return reached.reshape(len(roots), rows)
