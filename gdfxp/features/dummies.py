"""A *group* is a categorical feature that rows hold as several columns of 0 and 1.

Inside, a group is one feature like any other. Its columns are gathered when a table is read, and
spread out again in each row that is handed back.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp.features.feature import Feature
from gdfxp.features.values import Row, parse_truth, plain
from gdfxp.messages import listing


class SpreadRow(Row):
    """A row with the columns of its groups. Indexing it with a group's name gives that value."""

    by_feature: Row

    def __missing__(self, name: str) -> Any:
        return self.by_feature[name]

    def __getstate__(self) -> dict[str, Any]:
        return {"columns": dict(self), "features": dict(self.by_feature)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state["columns"])
        self.by_feature = Row(state["features"])


def by_feature(row: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a row with one value for each group, as people read it."""
    return row.by_feature if isinstance(row, SpreadRow) else row


def column_order(features: Sequence[Feature]) -> tuple[str, ...]:
    """Name the columns of a row, in order."""
    names = [name for f in features if not f.positions for name in f.columns or (f.name,)]
    placed = (pair for f in features for pair in zip(f.positions, f.columns, strict=False))
    for position, name in sorted(placed):
        names.insert(min(position, len(names)), name)
    return tuple(names)


def spread(values: Mapping[str, Any], groups: Iterable[Feature], order: Iterable[str]) -> Row:
    """Make the row in which each group's value has given way to its columns."""
    cells = dict(values)
    for group in groups:
        if group.name in cells:
            pairs = zip(group.columns, group.categories, strict=False)
            cells |= {column: int(value == cells[group.name]) for column, value in pairs}
    row = SpreadRow((name, cells[name]) for name in order if name in cells)
    row.by_feature = Row(values)
    return row


def bits_of(column: NDArray[Any]) -> NDArray[np.int8]:
    """Read a column as 0 and 1, with -1 for anything else."""
    if column.dtype.kind in "fiub":
        return np.where(column == 1, 1, np.where(column == 0, 0, -1)).astype(np.int8)
    codes, items = {False: 0, True: 1, None: -1}, column.tolist()
    texts = {text: parse_truth(text) for text in {x for x in items if type(x) is str}}
    truths = (texts[x] if type(x) is str else parse_truth(plain(x)) for x in items)
    return np.fromiter(map(codes.__getitem__, truths), np.int8, len(items))


def read_group(
    group: Feature, columns: Sequence[NDArray[Any]]
) -> tuple[NDArray[np.intp], dict[int, str]]:
    """Return the index of each row's category, and what is wrong with the rows that have none."""
    bits = np.array([bits_of(column) for column in columns])
    ones = (bits == 1).sum(axis=0)
    fewest = len(group.categories) == len(columns)
    faulty = (bits < 0).any(axis=0) | (ones > 1) | (ones < fewest)
    faults = {}
    for row in np.flatnonzero(faulty).tolist():
        if bits[at := int(bits[:, row].argmin()), row] < 0:
            value = plain(columns[at][row])
            state = "has no value" if value is None or value == "" else f"is {value!r}"
            faults[row] = (
                f"{group.columns[at]!r} {state}, but is a dummy column of {group.name!r}. "
                "Give 0 or 1."
            )
        elif ones[row]:
            names = listing(repr(group.columns[at]) for at in np.flatnonzero(bits[:, row]))
            faults[row] = f"{group.name!r} has a 1 in each of {names}. Keep one."
        else:
            faults[row] = (
                f"{group.name!r} has no 1 in {listing(map(repr, group.columns))}. Set one, or "
                "make the model from data that has such rows too."
            )
    return np.where(ones, bits.argmax(axis=0), len(columns)) * ~faulty, faults
