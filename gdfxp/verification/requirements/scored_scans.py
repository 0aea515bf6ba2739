"""A quick search for two inputs whose classes break a requirement.

A *scan* classifies one point under many values of the varied features. The class changes only where
the lead is small, so the points that are scanned walk towards a tie.
"""

import math

import numpy as np

from gdfxp.bits import to_flags
from gdfxp.circuits.graph import Term
from gdfxp.deadline import Deadline
from gdfxp.jit.words import Flags, Ints
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.requirements.claims import Point
from gdfxp.verification.requirements.scored_pairs import Pairs

_ROWS = 1024  # that are classified at once
_LONGEST_SCAN = 32
_MOST_ROUNDS, _MOST_TREE_WALKS = 40, 2**22


def scanned_pair(pairs: Pairs, deadline: Deadline) -> tuple[Point, Point] | None:
    """Look for a pair that refutes the claim. Finding none proves nothing."""
    ensemble, varied, random = pairs.ensemble, pairs.varied, np.random.default_rng(0)
    box = pairs.box[: len(ensemble.space)]
    allowed = [np.flatnonzero(to_flags(cells, cells.bit_length())) for cells in box]
    if pairs.line is not None:
        allowed[varied[0]] = np.array([c for c in pairs.line if box[varied[0]] >> c & 1])
    sizes, choices = np.array([*map(len, allowed)]), np.concatenate(allowed).astype(np.int32)
    starts, length = np.cumsum(sizes) - sizes, min(_LONGEST_SCAN, math.prod(sizes[varied].tolist()))
    dnfs = [pairs.confines.space.forbidden, *pairs.confines.choices]
    terms, axes = [term for dnf in dnfs for term in dnf], ensemble.space.axes
    free = {*ensemble.used, *(f for term in terms for f in term)} - {*varied}
    walks = np.arange(_ROWS // length)

    def drawn(features: np.ndarray) -> Ints:
        cells: Ints = choices[starts[features] + random.integers(sizes[features])]
        return cells

    def some_holds(dnf: list[Term], scans: Ints) -> Flags:
        holds = np.zeros(scans[0].shape, np.bool_)
        for term in dnf:
            holds |= np.all([to_flags(term[f], axes[f].size)[scans[f]] for f in term], axis=0)
        return holds

    points = drawn(np.repeat(np.arange(len(box))[:, None], len(walks), axis=1))
    leads = np.full(len(walks), np.inf)
    rounds = _MOST_TREE_WALKS // (_ROWS * (len(ensemble) + len(terms))) + 1
    for _ in range(min(rounds, _MOST_ROUNDS, 1 + 4 * len(free))):
        deadline.check()
        trials = points.copy()
        if free:
            moving = random.choice(sorted(free), len(walks))
            trials[moving, walks] = drawn(moving)
        scans = np.repeat(trials[:, :, None], length, axis=2)
        for f in varied:
            places = random.integers(sizes[f], size=scans[f].shape)
            if len(varied) == 1:
                places = np.arange(length) if sizes[f] == length else np.sort(places)
            scans[f] = allowed[f][places]
        counts = ~some_holds(dnfs[0], scans)
        for choice in dnfs[1:]:
            counts &= some_holds(choice, scans)
        totals = totals_of(ensemble, scans.reshape(len(box), -1))
        winners = ensemble.scoring.winners(totals).reshape(-1, length)
        broken = pairs.breaks[winners[:, :, None], winners[:, None, :]]
        broken &= counts[:, :, None] & counts[:, None, :]
        if len(found := np.argwhere(broken if pairs.line is None else np.triu(broken))):
            walk, first, second = found[abs(found[:, 2] - found[:, 1]).argmin()]
            return scans[:, walk, first].tolist(), scans[:, walk, second].tolist()
        lead = np.diff(np.sort(totals, axis=0)[-2:], axis=0).reshape(-1, length)
        lead = np.where(counts, lead, np.inf).min(axis=1)
        closer = lead <= leads
        points[:, closer], leads[closer] = trials[:, closer], lead[closer]
    return None
