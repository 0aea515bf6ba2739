"""A local search for points at which two scored models disagree.

Models that are nearly the same differ only where their lead is small. Bounds on each model alone
say little about such a thin layer, but walks that shrink the lead soon reach it.
"""

import numpy as np

from gdfxp.bits import to_flags
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box
from gdfxp.features.encoding import broken_assumptions
from gdfxp.verification.pairs.sides import ScoredSide

_WALKS, _MOVES = 64, 150


def differing_points(
    first: ScoredSide, second: ScoredSide, box: Box, random: np.random.Generator, deadline: Deadline
) -> list[list[int]]:
    """Return some inputs in a box at which the classes differ. Finding none proves nothing."""
    allowed = [np.flatnonzero(to_flags(cells, cells.bit_length())) for cells in box]
    space = first.inputs.space
    assumed = (f for term in space.forbidden for f in term)
    used = {*first.ensemble.used, *second.ensemble.used, *assumed}
    free = [f for f in used if len(allowed[f]) > 1]
    if not free or len(first.classes) < 2 or (start := first.inputs.within(box)) is None:
        return []
    points = np.array([random.choice(cells, _WALKS) for cells in allowed], np.int32)
    points[:, broken_assumptions(space, points) >= 0] = np.array(start)[:, None]
    leads, walks = np.full(_WALKS, np.inf), np.arange(_WALKS)
    sizes, choices = np.array([*map(len, allowed)]), np.concatenate(allowed)
    starts, found = np.cumsum(sizes) - sizes, dict[int, list[int]]()
    for _ in range(_MOVES):
        deadline.check()
        trials, moving = points.copy(), random.choice(free, _WALKS)
        trials[moving, walks] = choices[starts[moving] + random.integers(sizes[moving])]
        trials = np.where(broken_assumptions(space, trials) < 0, trials, points)
        classes, totals = first.classify(trials)
        for walk in np.flatnonzero(classes != second.classify(trials)[0]).tolist():
            found.setdefault(walk, trials[:, walk].tolist())
        if 2 * len(found) > _WALKS:
            break
        lead = np.diff(np.sort(totals, axis=0)[-2:], axis=0)[0]
        closer = lead <= leads
        points[:, closer], leads[closer] = trials[:, closer], lead[closer]
    return list(found.values())
