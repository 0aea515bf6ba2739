"""The domain and the cells of each original column, and what the classifier sees in each cell."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from gdfxp.circuits.graph import LeafKey, leaf_key
from gdfxp.estimators.adapters.lineage import ColumnUsage
from gdfxp.estimators.adapters.pieces import Piece, nearest_in
from gdfxp.estimators.adapters.probing import Array, Prober, columns_of
from gdfxp.estimators.adapters.supported import refusal
from gdfxp.estimators.inputs import has_twin_texts
from gdfxp.features.axes import Axis, CategoryAxis, OrderedAxis, axis_with_cuts
from gdfxp.features.cuts import CutsAfter
from gdfxp.features.feature import Feature, Kind
from gdfxp.features.interval import ends_of, floats_between
from gdfxp.features.scales import SCALES
from gdfxp.features.values import Value, category_key, parse_number, plain
from gdfxp.rules.conditions import NEVER, Condition, all_of
from gdfxp.rules.describing import describe

_LARGEST_WHOLE = 2**53 - 4
_MICROSECOND = timedelta(microseconds=1)
Pieces = dict[int, list[Piece]]


@dataclass(frozen=True)
class Domains:
    """The values that the source accepts in each original column.

    `cuts` has the numbers after which a numeric column's cells part. `blanks` says how each column
    spells a missing value: None or NaN. In the columns of `either`, the other does as well.
    """

    features: list[Feature]
    cuts: dict[int, list[float]]
    blanks: list[float | None]
    pieces: Pieces
    either: set[int]

    def narrowed(self, kinds: Mapping[int, Kind]) -> "Domains":
        """Return these domains with some real columns limited to whole numbers or Booleans."""
        features = list(self.features)
        for origin, kind in kinds.items():
            feature = features[origin]
            cuts = self.cuts.get(origin, [])
            ends = [*cuts[:1], *cuts[-1:], *ends_of(feature.bounds)]
            small = all(isinstance(end, int | float) and abs(end) < _LARGEST_WHOLE for end in ends)
            if feature.kind == "real" and small:
                bounds = None if kind == "boolean" else feature.bounds
                features[origin] = Feature(
                    feature.name, kind, bounds=bounds, optional=feature.optional
                )
        return replace(self, features=features)

    def requiring(self, origins: Iterable[int]) -> "Domains":
        """Return these domains with some columns never missing."""
        features = list(self.features)
        for origin in origins:
            features[origin] = replace(features[origin], optional=False)
        return replace(self, features=features)

    def bounded(self, keep: Callable[[Piece], bool], origins: Iterable[int]) -> "Domains":
        """Return these domains with some columns limited to the range of the pieces to `keep`."""
        features = list(self.features)
        for origin in origins:
            feature, pieces = features[origin], self.pieces[origin]
            kept = list(filter(keep, pieces))
            if feature.kind in ("real", "integer") and 0 < len(kept) < len(pieces):
                first, last = SCALES["real"].extent(feature.bounds)
                bounds = floats_between(max(first, kept[0].first), min(last, kept[-1].last))
                features[origin] = replace(feature, bounds=bounds)
        return replace(self, features=features)

    def axis(self, origin: int) -> Axis:
        """Cut a feature into its cells."""
        feature, cuts = self.features[origin], self.cuts.get(origin, [])
        if feature.kind == "duration":
            starts = (math.floor(last) + 1 for last in cuts)
            return axis_with_cuts(feature, [(start * _MICROSECOND, True) for start in starts])
        return axis_with_cuts(feature, CutsAfter(np.unique(np.array(cuts, np.float64))))


def find_domains(
    prober: Prober,
    find_pieces: Callable[[list[int]], Pieces],
    find_cuts: Callable[[Pieces], dict[int, list[float]]],
) -> Domains:
    """Ask the source which values it takes, and locate the numeric columns' thresholds."""
    names, usages = prober.lineage.names, prober.lineage.usages
    # This comes first, because it finds a number that passes in each column.
    pieces = find_pieces(
        [at for at, usage in enumerate(usages) if usage.read and not usage.encoded]
    )
    prober.predict({})  # a fault here lies with no column in particular
    blanks = [_missing_marker(name, usage) for name, usage in zip(names, usages, strict=True)]
    optional = prober.accepted({origin: [blanks[origin]] for origin in prober.nullable})
    encoded = [origin for origin, usage in enumerate(usages) if usage.encoded]
    named = {origin: _categories(names[origin], usages[origin]) for origin in encoded}
    for origin in named.keys() - prober.accepted(named):
        named[origin] = [value for value in named[origin] if prober.accepted({origin: [value]})]
    # Zero may be refused for another reason than being unknown, such as its logarithm.
    unseen = {at: [_unseen_value(own, int(usages[at].curved))] for at, own in named.items()}
    is_open = prober.accepted(unseen)
    # An unknown "4.10" must not pass for "4.1". But text has no "NA" for a missing value in a file,
    # so it is only declared for that where a missing value is as good as an unknown one.
    coded = {at for at in is_open if _is_text(named[at]) and any(map(_is_numeral, named[at]))}
    texts = (coded - optional) | prober.alike({at: [blanks[at], *unseen[at]] for at in coded})
    texts |= {origin for origin, own in named.items() if has_twin_texts(own)}
    features = []
    for origin, (name, usage) in enumerate(zip(names, usages, strict=True)):
        feature = Feature(name, "real" if usage.read else "categorical")
        if usage.encoded:
            feature = _encoded_feature(name, named[origin], origin in is_open, usage.measured)
        if origin in texts:
            feature = replace(feature, categories=tuple(named[origin]), text=True)
        features.append(replace(feature, optional=origin in optional))
    numeric = [origin for origin, feature in enumerate(features) if feature.kind == "real"]
    pieces |= find_pieces([origin for origin in numeric if usages[origin].encoded])
    kinds: dict[int, Kind] = {origin: "integer" for origin in numeric if usages[origin].whole}
    for origin in numeric:
        # Such a column was probed in its own type, so other values are unknown.
        if origin in prober.units:
            features[origin] = replace(features[origin], kind="duration")
        elif (dtype := prober.dtypes[origin]).kind in "iu":
            bounds = np.iinfo(dtype.name).min, np.iinfo(dtype.name).max
            features[origin] = Feature(names[origin], "integer", bounds=bounds)
        elif dtype.kind == "b":
            features[origin] = Feature(names[origin], "boolean")
    as_objects = [origin for origin, usage in enumerate(usages) if usage.objects]
    either = prober.alike({at: [None, math.nan] for at in as_objects if at in optional})
    domains = Domains(features, find_cuts(pieces), blanks, pieces, either)
    # Overflow sets no bound: a tree refuses huge numbers too, and the GDF answers them.
    return domains.bounded(lambda piece: piece.defined or piece.taken, pieces).narrowed(kinds)


def _missing_marker(name: str, usage: ColumnUsage) -> float | None:
    """Return None or NaN, whichever the source takes for a missing value in a column."""
    spellings = {value is None for value in usage.named if plain(value) is None}
    if len(spellings) > 1:
        raise refusal(
            f"the model tells None from NaN in {name!r}, but both mean 'missing' here",
            "Replace None by NaN in the data, and fit again.",
        )
    return None if spellings == {True} else math.nan


def _categories(name: str, usage: ColumnUsage) -> list[Value]:
    """Return the distinct categories that the steps name in a column."""
    values: list[Value] = []
    for value in map(plain, usage.named):
        if value is None:
            continue
        if not isinstance(value, str | int | float) or value in (math.inf, -math.inf):
            raise refusal(
                f"the category {value!r} of {name!r} is not supported",
                "Turn the column into text, finite numbers or Booleans, and fit again.",
            )
        values.append(int(value) if isinstance(value, float) and value.is_integer() else value)
    if _is_text(values):
        return list(dict.fromkeys(values))
    by_key: dict[object, Value] = {}
    for value in values:
        if (twin := by_key.setdefault(category_key(value), value)) != value:
            raise refusal(
                f"the model tells {twin!r} from {value!r} in {name!r}, "
                "but they are one category here",
                "Give the column one type, such as text, and fit again.",
            )
    return list(by_key.values())


def _is_text(values: list[Value]) -> bool:
    return all(isinstance(value, str) for value in values)


def _is_numeral(text: Value) -> bool:
    return parse_number(str(text)) is not None


def _unseen_value(values: list[Value], least: int = 0) -> Value:
    """Return a value of the same type as these that is none of them."""
    if any(isinstance(value, str) for value in values):
        return "?" * (1 + max(len(str(value)) for value in values))
    return next(number for number in count(least) if number not in values)


def _encoded_feature(name: str, values: list[Value], is_open: bool, measured: bool) -> Feature:
    """Make the feature of a column that some step compares with `values`."""
    numbers = bool(values) and not any(isinstance(value, str) for value in values)
    if numbers and all(isinstance(value, bool) for value in values) and (is_open or values[1:]):
        return Feature(name, "boolean")
    # The example of "any other value" is a number only beside whole numbers.
    if is_open and (measured or (numbers and any(isinstance(value, float) for value in values))):
        return Feature(name, "real")
    return Feature(name, categories=values, open=is_open or not values)


class CellImages:
    """The cells of each original column, and what the classifier sees in each cell.

    `values[origin]` has one value from each cell. Its *image* is what the transformers turn it
    into. `tested` are the transformed columns whose images are wanted. An entry that a sparse
    matrix leaves out has the image `absent`.
    """

    def __init__(
        self, prober: Prober, tested: Iterable[int], domains: Domains, absent: float = 0.0
    ) -> None:
        self.axes = [domains.axis(origin) for origin in range(len(domains.features))]
        self.values = {
            origin: _examples(axis, domains.pieces.get(origin, []))
            + [domains.blanks[origin]] * axis.feature.optional
            for origin, axis in enumerate(self.axes)
            if prober.lineage.usages[origin].read
        }
        self._traces = prober.lineage.traces
        parts: dict[int, list[Array]] = {column: [] for column in tested}
        for probes in prober.in_parts(self.values):
            wanted = [column for column in parts if self.origin(column) in probes]
            for column, image in columns_of(prober.transform(probes), wanted, absent).items():
                parts[column].append(image[: len(probes[self.origin(column)])].copy())
        self._images = {column: np.concatenate(own) for column, own in parts.items()}
        self._conditions: dict[LeafKey, Condition] = {}

    def origin(self, column: int) -> int:
        """Return the original column behind a transformed one."""
        return self._traces[column].origin

    def image(self, column: int) -> Array:
        """Return the value of a transformed column in each cell of its origin."""
        return self._images[column]

    def cells_where(self, column: int, holds: Array) -> tuple[int, int]:
        """Turn a test's result in each cell into the origin and a mask of its cells."""
        bits = np.packbits(np.asarray(holds, bool), bitorder="little").tobytes()
        return self.origin(column), int.from_bytes(bits, "little")

    def condition(self, tests: Iterable[tuple[int, int]]) -> Condition:
        """Return the conjunction of some results of `cells_where`, merged by origin."""
        box: dict[int, int] = {}
        for origin, mask in tests:
            box[origin] = box.get(origin, mask) & mask
        if not all(box.values()):
            return NEVER
        return all_of(self._condition(origin, box[origin]) for origin in sorted(box))

    def _condition(self, origin: int, mask: int) -> Condition:
        if (known := self._conditions.get(key := leaf_key(origin, mask))) is None:
            known = self._conditions[key] = describe(self.axes[origin], mask)
        return known


def _taken_in(pieces: list[Piece], first: float, last: float, wanted: float) -> float:
    """Return the number nearest to `wanted` that the source takes, within a cell if it has one."""
    inside = [piece for piece in pieces if piece.first <= last and first <= piece.last]
    return nearest_in(inside or pieces, wanted)


def _examples(axis: Axis, pieces: list[Piece]) -> list[Any]:
    """Return a value from each cell of an axis, except the cell for missing values."""
    if isinstance(axis, OrderedAxis):
        taken = [piece for piece in pieces if piece.taken]
        if axis.feature.kind != "real":
            whole = (Piece(math.ceil(piece.first), math.floor(piece.last)) for piece in taken)
            taken = [piece for piece in whole if piece.first <= piece.last]
        wanted = [axis.stops[0], *axis.starts[1:]]
        if not axis.cuts:
            wanted = [min(max(0.0, axis.starts[0]), axis.stops[0])]
        if len(taken) < 2:
            first, last = taken[0][:2] if taken else (-math.inf, math.inf)
            return [first if x < first else last if x > last else x for x in wanted]
        return list(map(partial(_taken_in, taken), axis.starts, axis.stops, wanted))
    assert isinstance(axis, CategoryAxis)
    return [*axis.values, *([_unseen_value(list(axis.values))] if axis.other else [])]
