"""Weights as whole numbers, with which a search can bound a margin and never round.

The *margin* of a score q over a score r at a point is the sum of q's `high` numbers, less the sum
of r's `low` ones, less 1 if q is the later of the two and so loses a tie. Wherever the source lets
q win, the margin is at least 0. So a search may prune what is below that.

A margin exceeds the truth by a bound on the source's rounding error. Where every weight that is met
adds without rounding, that bound is zero. Forests tie on whole regions, which would otherwise have
to be tried point by point.
"""

import math
from typing import NamedTuple

import numpy as np

from gdfxp.jit.words import Floats, Words
from gdfxp.scores.ensemble import Ensemble


class Margins(NamedTuple):
    """The numbers for `Ensemble.weights` and for the bases. A margin of `sure` is a certain win."""

    high: Words
    low: Words
    base_high: Words
    base_low: Words
    sure: int


def margins_of(ensemble: Ensemble) -> Margins:
    scoring, weights = ensemble.scoring, ensemble.weights
    base, magnitudes = np.array(scoring.base, np.float64), ensemble.magnitudes.copy()
    edges = np.zeros(len(base) + 1, np.int64)
    np.add.at(edges, ensemble.first_scores, 1)
    np.add.at(edges, ensemble.first_scores + ensemble.widths, -1)
    additions = np.cumsum(edges[:-1])
    is_bar = (additions == 0) & (len(base) == 2 and additions.any() and not scoring.softmax)
    if is_bar.any():  # a bar that is out of reach would only cost precision
        reach = 2 * magnitudes[~is_bar][0] + 1
        base[is_bar] = base[is_bar].clip(-reach, reach)
        magnitudes[is_bar] = np.abs(base[is_bar])
    # The softmax and the division can tie totals that differ by a few units in the last place.
    precision, largest = np.finfo(scoring.dtype), max(float(magnitudes.max()), 1e-30)
    epsilon, trees = float(precision.eps), int(additions.max()) + 1
    error = epsilon * (float((additions * magnitudes).max()) * 0.6 + 4 * largest)
    error *= (1 + epsilon) ** trees
    error += scoring.divisor * (8 * epsilon if scoring.softmax else float(precision.tiny))
    # A search adds up as many losses as there are trees, each up to a whole margin.
    scale = 2.0 ** math.floor(math.log2(2**57 / ((largest + trees * error) * trees)))
    quantum = max(2 / scale, 2.0 ** math.ceil(math.log2(4 * epsilon * largest)))
    lift = math.ceil((error + quantum) * scale) + 1

    def bounds(values: Floats, lifts: np.ndarray | int) -> tuple[Words, Words]:
        scaled = values.clip(-largest, largest) * scale  # no leaf uses a larger weight
        high, low = np.ceil(scaled).astype(np.int64), np.floor(scaled).astype(np.int64)
        return high + lifts, low - lifts

    def is_exact(values: Floats) -> np.ndarray:
        return np.asarray(np.fmod(values, quantum) == 0)

    exact = is_exact(weights)
    if scoring.softmax or scoring.float32 or not exact[weights != 0].any():
        return Margins(*bounds(weights, 0), *bounds(base, lift), 4 * lift + 4 * trees)
    for score in np.flatnonzero(is_bar).tolist():
        # Against exact totals, a bar acts as the exact total beside it, or as one halfway between.
        near = round(base[score] / quantum) * quantum
        side = np.sign(base[score] / scoring.divisor - near / scoring.divisor)
        base[score], largest = near + side * quantum / 2, largest + quantum
    lifted = bounds(weights, lift * ~exact), bounds(base, lift * ~(is_exact(base) | is_bar))
    return Margins(*lifted[0], *lifted[1], 4 * (lift + 1) * trees)
