"""Where the classifier's thresholds lie in the original units, to the last bit.

A number's signature is the side of every threshold that it lands on, and its bin in every
discretizer. Within a piece, and away from the values that a step singles out, all of these are
monotone. So bisection finds every change.
"""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from gdfxp.estimators.adapters.bisection import Signatures, find_changes
from gdfxp.estimators.adapters.final_classifier import FinalClassifier
from gdfxp.estimators.adapters.pieces import Piece, runs_of
from gdfxp.estimators.adapters.probing import Array, Prober, columns_of, follow
from gdfxp.estimators.adapters.supported import refusal

# Logarithms and powers are not rounded correctly, so beside a threshold they may cross it again.
# These are the distances that are tried there, in steps of the column's type.
_NEARBY = np.unique([*range(128), *np.geomspace(128, 2**24, 128).round()])
_MOST_SCANS = 12


def find_cuts(
    prober: Prober, final: FinalClassifier, pieces: Mapping[int, list[Piece]]
) -> dict[int, list[float]]:
    """Find, for each column that is tested, the numbers after which the signature changes."""
    thresholds = {column: np.unique(values) for column, values in final.thresholds.items()}
    signatures = partial(_signatures, prober, final, thresholds)
    tested = {prober.lineage.traces[column].origin for column in thresholds} & pieces.keys()
    runs = {origin: runs_of(prober, origin, pieces[origin]) for origin in tested}
    cuts = find_changes(signatures, runs)
    curved = {origin: own for origin, own in cuts.items() if prober.lineage.usages[origin].curved}
    cuts |= _with_recrossings(prober, signatures, pieces, curved)
    return {
        origin: sorted([*own.tolist(), *_between(signatures, origin, pieces[origin])])
        for origin, own in cuts.items()
    }


def _with_recrossings(
    prober: Prober,
    signatures: Signatures,
    pieces: Mapping[int, list[Piece]],
    cuts: dict[int, Array],
) -> dict[int, Array]:
    """Add the changes that rounding causes beside the cuts, until no new one turns up."""
    fresh = cuts
    for _ in range(_MOST_SCANS):
        runs = {
            origin: runs_of(prober, origin, pieces[origin], _around(own, prober.dtypes[origin]))
            for origin, own in fresh.items()
            if len(own)
        }
        found = find_changes(signatures, runs)
        fresh = {origin: np.setdiff1d(own, cuts[origin]) for origin, own in found.items()}
        cuts = cuts | {origin: np.union1d(own, cuts[origin]) for origin, own in fresh.items()}
        if not any(map(len, fresh.values())):
            return cuts
    name = prober.lineage.names[max(fresh, key=lambda origin: len(fresh[origin]))]
    raise refusal(
        f"the steps round {name!r} so unevenly that its thresholds cannot be located",
        "Give the column as float64, or leave its transformer out: a tree needs none.",
    )


def _around(cuts: Array, dtype: np.dtype[np.generic]) -> Array:
    """Return the numbers to try on both sides of some cuts."""
    steps = np.spacing(np.abs(cuts).astype(dtype if dtype.kind == "f" else np.float64))
    offsets = np.outer(np.maximum(steps, dtype.kind in "iub"), [*-_NEARBY, *_NEARBY])
    return np.ravel(cuts[:, None] + offsets)


def _between(signatures: Signatures, origin: int, pieces: list[Piece]) -> list[float]:
    """Find the cuts between pieces. Numbers that the source refuses join a defined neighbour."""
    cuts = []
    for below, above in pairwise(piece for piece in pieces if piece.taken):
        signs = signatures({origin: np.array([below.last, above.first])})[origin]
        if (signs[0] != signs[1]).any():
            cuts.append(below.last if above.defined else float(np.nextafter(above.first, -np.inf)))
    return cuts


def _signatures(
    prober: Prober,
    final: FinalClassifier,
    thresholds: dict[int, Array],
    probes: Mapping[int, Array],
) -> dict[int, Array]:
    """Return, for each column, a row with the signature of each of its numbers."""
    traces = prober.lineage.traces
    parts: dict[int, list[Array]] = {origin: [] for origin in probes}
    wanted = [column for column in thresholds if traces[column].origin in probes]
    table = prober.transform(probes)
    for column, values in columns_of(table, wanted).items():
        seen = final.numbers(values)
        sides = np.searchsorted(thresholds[column], seen)
        parts[traces[column].origin].append(np.where(np.isnan(seen), -1, sides))
        if final.absent_is_missing and sparse.issparse(table):
            parts[traces[column].origin].append(np.nan_to_num(np.sign(values)))
    outputs = {}
    for binning in prober.lineage.binnings:
        if binning.origin in probes:
            if (key := id(binning.route)) not in outputs:
                outputs[key] = follow(binning.route, prober.table(probes))
            parts[binning.origin] += columns_of(outputs[key], binning.columns).values()
    return {origin: np.column_stack(parts[origin])[: len(probes[origin])] for origin in probes}
