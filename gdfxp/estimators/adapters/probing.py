"""Run the fitted model on chosen values, which are called probes.

Each transformed column depends on one original column, so one table probes all columns at once.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from gdfxp.estimators.adapters.lineage import ColumnUsage, Lineage, Route
from gdfxp.estimators.inputs import RowStorage
from gdfxp.features.table import objects
from gdfxp.features.values import plain

Array: TypeAlias = NDArray[Any]
Probes: TypeAlias = Mapping[int, Sequence[Any] | Array]
"""Values for some original columns. All other places in the table get a harmless filler."""

LONGEST_DURATION = 9 * 10**15
"""In microseconds, which is 285 years. Floats count that far, and so do 64 bits of nanoseconds."""
_VALUES_AT_ONCE = 2**22
_FRAMES = {"polars": "DataFrame", "pyarrow": "table"}


class Prober:
    """Feeds probes to the transformers of `lineage`, and to the `classifier` after them.

    `headers` are the column labels that the first step expects, or None if it takes arrays.
    `units` has the type of each column of durations. Its probes are numbers of microseconds.
    """

    def __init__(
        self, classifier: Any, lineage: Lineage, headers: Sequence[Any] | None, storage: RowStorage
    ) -> None:
        self.classifier = classifier
        self.lineage = lineage
        self._headers = headers
        self._storage = storage
        usages = lineage.usages
        self.units = {origin: unit for origin, unit in storage.durations if usages[origin].read}
        types = dict(storage.narrow) | dict.fromkeys(self.units, "int64")
        self.dtypes = [
            np.dtype(object if _needs_objects(usage) else types.get(origin, "float64"))
            for origin, usage in enumerate(usages)
        ]
        self.nullable = [origin for origin, dtype in enumerate(self.dtypes) if dtype.kind in "fO"]
        self.nullable += self.units.keys() - storage.irregular
        self._bands = [usage.bands for usage in usages]
        self.fillers = [self._filler(usage) for usage in usages]

    @staticmethod
    def _filler(usage: ColumnUsage) -> Any:
        """Choose a value that every step accepts in a column."""
        if not usage.encoded or not usage.named:
            return 0.0
        present = [value for value in usage.named if plain(value) is not None]
        # Of two encoders on one column, the stricter accepts only what both name.
        counts = pd.Series(objects(present), dtype=object).value_counts(sort=False)
        return counts.idxmax() if present else usage.named[0]

    def table(self, probes: Probes) -> Any:
        """Build the rows that hold some probes, stored as the source expects them."""
        length = max([1, *map(len, probes.values())])
        columns = []
        for origin, dtype in enumerate(self.dtypes):
            column = np.full(length, self.fillers[origin], object if dtype.kind == "O" else float)
            if origin in probes:
                column[: len(probes[origin])] = probes[origin]
            if bands := self._bands[origin]:
                column = objects([bands.get(value, value) for value in column])
            elif origin in self.units:
                column = _counts(column, self.units[origin])
            elif dtype.kind in "iu":
                column = np.floor(column).clip(np.iinfo(dtype.name).min, np.iinfo(dtype.name).max)
            columns.append(column.astype(dtype))
        if self._storage.library in _FRAMES:
            return self._foreign_frame(columns)
        if self._headers is None and len(set(self.dtypes)) == 1 and not self._storage.foreign:
            matrix = np.column_stack(columns)
            return sparse.csr_matrix(matrix) if self._storage.sparse else matrix
        series = [pd.Series(column, dtype=column.dtype) for column in columns]
        for origin in self._storage.foreign:
            series[origin] = pd.Series(pd.array(columns[origin]))
        frame = pd.DataFrame(dict(enumerate(series)))
        return frame if self._headers is None else frame.set_axis(list(self._headers), axis=1)

    def _foreign_frame(self, columns: list[Array]) -> Any:
        """Make a Polars or Arrow frame. The caller has given one, so its library is loaded."""
        # Nulls alone would have no type, so a last row lends one, and is then cut off.
        typed = dict(zip(self.lineage.names, map(_lengthened, columns, self.fillers), strict=True))
        library = self._storage.library
        return getattr(sys.modules[library], _FRAMES[library])(typed).slice(0, len(columns[0]))

    def in_parts(self, probes: Probes) -> Iterator[dict[int, Any]]:
        """Split some probes so that no table is large, however wide the transformers make it."""
        rows = 1 + _VALUES_AT_ONCE // max(len(self.dtypes), len(self.lineage.traces))
        for start in range(0, max(map(len, probes.values()), default=0), rows):
            yield {at: own[start : start + rows] for at, own in probes.items() if len(own) > start}

    def transform(self, probes: Probes) -> Any:
        """Return the table that the classifier sees for some probes."""
        return follow(self.lineage.route, self.table(probes))

    def predict(self, probes: Probes) -> Array:
        return np.asarray(self.classifier.predict(self.transform(probes)))

    def rule_out_nan(self) -> None:
        """Spare a classifier that refuses NaN a trial for each column in which NaN reaches it."""
        probes = {at: [np.nan] for at in self.nullable if self.dtypes[at].kind == "f"}
        traces = self.lineage.traces
        wanted = [column for column, trace in enumerate(traces) if trace.origin in probes]
        with suppress(ValueError, TypeError):  # a step refuses it, and the trials find out where
            images = columns_of(self.transform(probes), wanted)
            reached = {traces[at].origin for at, image in images.items() if pd.isna(image).any()}
            self.nullable = [origin for origin in self.nullable if origin not in reached]

    def alike(self, pairs: Mapping[int, Sequence[Any]]) -> set[int]:
        """Find the columns in which two values are accepted, and reach the classifier as one."""
        prober = copy(self)  # other libraries than pandas cannot hold both None and NaN
        prober._storage = self._storage._replace(library="pandas", foreign=())
        pairs = {origin: pairs[origin] for origin in prober.accepted(pairs)}
        traces = self.lineage.traces
        wanted = [column for column, trace in enumerate(traces) if trace.origin in pairs]
        images = columns_of(prober.transform(pairs), wanted) if pairs else {}
        apart = (column for column, (one, other) in images.items() if plain(one) != plain(other))
        return pairs.keys() - {traces[column].origin for column in apart}

    def accepted(self, probes: Probes, route: Route | None = None) -> set[int]:
        """Find the columns whose probes raise no error on a route, or by default in `predict`.

        All are tried at once, and after an error each half is tried again.
        """
        if not probes:
            return set()
        try:
            follow(route or (*self.lineage.route, self.classifier.predict), self.table(probes))
        except (ValueError, TypeError):
            items = list(probes.items())
            halves = (items[: len(items) // 2], items[len(items) // 2 :]) if items[1:] else ()
            return {origin for half in halves for origin in self.accepted(dict(half), route)}
        return set(probes)


def _lengthened(column: Array, filler: Any) -> Any:
    """Add a value to a column. Python objects become a list in which all numbers have one type."""
    if column.dtype != object:
        return np.append(column, column[:1])
    values = [*map(plain, column), plain(filler)]
    if any(isinstance(value, float) for value in values):
        return [float(value) if type(value) is int else value for value in values]
    return values


def _counts(microseconds: Array, unit: str) -> Array:
    """Return the numbers that scikit-learn makes of durations: whole units, and -2^63 for NaT."""
    within = np.floor(microseconds).clip(-LONGEST_DURATION, LONGEST_DURATION)
    return within.astype("timedelta64[us]").astype(unit).view(np.int64)


def _needs_objects(usage: ColumnUsage) -> bool:
    """Say whether a column's named values would be changed by storing them as floats."""
    huge = any(isinstance(value, int) and abs(value) > 2**53 for value in map(plain, usage.named))
    return usage.objects or huge or any(isinstance(value, str | None) for value in usage.named)


def follow(route: Route, table: Any) -> Any:
    """Send a table through the calls of a route."""
    for call in route:
        table = call(table)
    return table


def columns_of(table: Any, wanted: Sequence[int], absent: float = 0.0) -> dict[int, Array]:
    """Take some columns of a frame, an array or a sparse matrix as dense arrays.

    An entry that a sparse matrix leaves out becomes `absent`.
    """
    if sparse.issparse(table):
        stored = table.tocsc()[:, list(wanted)]
        dense = stored.toarray()
        if absent != 0:
            stored.data = np.ones(len(stored.data), np.bool_)
            dense = np.where(stored.toarray(), dense, absent)
        return dict(zip(wanted, dense.T, strict=True))
    if hasattr(table, "iloc"):
        return {column: table.iloc[:, column].to_numpy() for column in wanted}
    if hasattr(table, "to_series"):
        return {column: table.to_series(column).to_numpy() for column in wanted}
    matrix = np.asarray(table)
    return {column: matrix[:, column] for column in wanted}
