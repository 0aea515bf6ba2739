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
from gdfxp.estimators.adapters.pieces import Piece, nearest_in, runs_of
from gdfxp.estimators.adapters.probing import Array, Prober, columns_of, follow
from gdfxp.estimators.adapters.supported import refusal

# Logarithms and powers are not rounded correctly, so beside a threshold they may cross it again.
# These are the distances that are tried there, in steps of the column's type.
_NEARBY = np.unique([*range(128), *np.geomspace(128, 2**24, 128).round()])
_MOST_SCANS = 12
_FAR = 2.0**50


def find_cuts(
    prober: Prober, final: FinalClassifier, pieces: Mapping[int, list[Piece]]
) -> dict[int, list[float]]:
    """Find, for each column that is tested, the numbers after which the signature changes."""
    thresholds = {column: np.unique(values) for column, values in final.thresholds.items()}
    signatures = partial(_signatures, prober, final, thresholds)
    tested = {prober.lineage.traces[column].origin for column in thresholds} & pieces.keys()
    guesses = _guesses(prober, final, thresholds, {origin: pieces[origin] for origin in tested})
    runs = {at: runs_of(prober, at, pieces[at], *guesses.get(at, ())) for at in tested}
    cuts = find_changes(signatures, runs)
    curved = {origin: own for origin, own in cuts.items() if prober.lineage.usages[origin].curved}
    cuts |= _with_recrossings(prober, signatures, pieces, curved)
    return {
        origin: sorted([*own.tolist(), *_between(signatures, origin, pieces[origin])])
        for origin, own in cuts.items()
    }


def _guesses(
    prober: Prober,
    final: FinalClassifier,
    thresholds: dict[int, Array],
    pieces: Mapping[int, list[Piece]],
) -> dict[int, list[Array]]:
    """Find numbers close around the cuts of linear columns. A bad guess only costs time."""
    traces, usages = prober.lineage.traces, prober.lineage.usages
    ends = {
        origin: [nearest_in((piece for piece in own if piece.taken), end) for end in (0.0, _FAR)]
        for origin, own in pieces.items()
        if prober.dtypes[origin] == np.float64
        and not (usages[origin].curved or usages[origin].named)
    }
    wanted = [at for at in thresholds if traces[at].origin in ends and not traces[at].coded]
    guesses: dict[int, list[Array]] = {origin: [] for origin in ends}
    for column, images in (columns_of(prober.transform(ends), wanted) if wanted else {}).items():
        (near, far), (low, high) = ends[traces[column].origin], images.astype(np.float64)
        slope = (high - low) / (far - near)
        centres = near + (_turning_points(final, thresholds[column]) - low) / slope
        marks = [centres, np.nextafter(centres, -np.inf), np.nextafter(centres, np.inf)]
        if not traces[column].raw:
            slack = 4 * np.spacing(np.abs(centres) + abs(low / slope))
            marks = [centres - slack, centres + slack]
        guesses[traces[column].origin] += marks
    return guesses


def _turning_points(final: FinalClassifier, thresholds: Array) -> Array:
    """Return where the classifier's rounding takes a number across each threshold."""
    if final.numbers(np.array([0.1]))[0] == 0.1:
        return thresholds
    near = thresholds.astype(np.float32)
    other = np.nextafter(near, np.where(near <= thresholds, np.inf, -np.inf).astype(np.float32))
    return np.asarray((near.astype(np.float64) + other) / 2)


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
    parts = [_some_signatures(prober, final, thresholds, part) for part in prober.in_parts(probes)]
    return {at: np.concatenate([part[at] for part in parts if at in part]) for at in probes}


def _some_signatures(
    prober: Prober,
    final: FinalClassifier,
    thresholds: dict[int, Array],
    probes: Mapping[int, Array],
) -> dict[int, Array]:
    traces = prober.lineage.traces
    parts: dict[int, list[Array]] = {origin: [] for origin in probes}
    wanted = [column for column in thresholds if traces[column].origin in probes]
    table = prober.transform(probes)
    for column, values in columns_of(table, wanted).items():
        seen = final.numbers(values[: len(probes[traces[column].origin])])
        sides = np.searchsorted(thresholds[column], seen)
        parts[traces[column].origin].append(np.where(np.isnan(seen), -1, sides))
        if final.absent_is_missing and sparse.issparse(table):
            parts[traces[column].origin].append(np.nan_to_num(np.sign(values[: len(seen)])))
    outputs = {}
    for binning in prober.lineage.binnings:
        if binning.origin in probes:
            if (key := id(binning.route)) not in outputs:
                outputs[key] = follow(binning.route, prober.table(probes))
            bins = columns_of(outputs[key], binning.columns).values()
            parts[binning.origin] += [own[: len(probes[binning.origin])] for own in bins]
    return {origin: np.column_stack(parts[origin]) for origin in probes}
