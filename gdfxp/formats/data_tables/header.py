"""Finding the header row of a table, and the column of each feature."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gdfxp.errors import InputError
from gdfxp.features.table import Schema
from gdfxp.features.values import parse_number, show
from gdfxp.formats.data_tables.number_notation import readings
from gdfxp.formats.data_tables.records import Records
from gdfxp.formats.io.source import errors_at

_TITLE_ROWS = 100

_ORANGE_TYPES = {"c", "d", "s", "t", "continuous", "discrete", "string", "time", "text", "numeric"}
_ORANGE_FLAGS = {"c", "m", "i", "w", "class", "meta", "ignore", "weight"}
_ORANGE_PREFIX = re.compile(r"(?:[cmiw][CDST]?|[CDST][cmiw]?)#")


@dataclass(frozen=True)
class Header:
    """A table's column names, which stand on `line` and name `matches` of the features.

    `start` is the index of the first record of data. `last_line` is where the header's last record
    starts: Orange writes up to two more below the names.
    """

    names: list[str]
    line: int
    start: int
    last_line: int
    matches: int

    def positions(self, schema: Schema | None) -> dict[str, int]:
        """Return the column of each feature, or of each name if there is no schema."""
        if schema:
            with errors_at(line=self.line):
                return schema.locate(self.names)
        columns: dict[str, int] = {}
        for index, name in enumerate(self.names):
            if name and columns.setdefault(name, index) != index:
                problem = f"columns {columns[name] + 1} and {index + 1} are both named {name!r}."
                raise InputError(f"{problem} Rename one.", line=self.line)
        return columns


def _name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split()).casefold()


def _filled_width(row: Sequence[str]) -> int:
    return next((width for width in range(len(row), 0, -1) if row[width - 1].strip()), 0)


def find_header(records: Records, schema: Schema | None) -> Header:
    """Take the row that names most features. If none does, take the first below any titles."""
    rows = [[show(cell) for cell in row] for row in records.rows[:_TITLE_ROWS]]
    if not rows:
        raise InputError("the table is empty. It needs a header and rows.", line=1)
    features = schema.space.headings if schema else ()
    known = {_name_key(name): name for name in features}
    keys = ({_name_key(_column_name(cell, known)) for cell in row} for row in rows)
    counts = [len(known.keys() & row_keys) for row_keys in keys]
    if matches := max(counts):
        # A title may be the name of the only feature.
        best = [index for index, count in enumerate(counts) if count == matches]
        first = _first_below_titles(rows, records.lines) if len(best) > 1 else best[0]
        index = first if first in best else best[0]
    else:
        index = _first_below_titles(rows, records.lines)
    exact = set(features)
    names = [cell if cell in exact else _column_name(cell, known) for cell in rows[index]]
    line = records.lines[index]
    below = slice(index + 1, index + 3)
    extra = _orange_rows(rows[below], records.lines[below], line, names, schema)
    return Header(names, line, index + 1 + extra, records.lines[index + extra], matches)


def _column_name(cell: str, known: dict[str, str]) -> str:
    """Return a header cell's name, without a prefix or quotes if those hide a feature's name."""
    name = cell.strip()
    if _name_key(name) not in known:
        if prefix := _ORANGE_PREFIX.match(name):
            bare = name[prefix.end() :]
        else:
            bare = name.removeprefix("#").strip().strip("'")
        name = bare if _name_key(bare) in known else name
    feature = known.get(_name_key(name), name)
    same = unicodedata.normalize("NFC", feature) == unicodedata.normalize("NFC", name)
    return feature if same else name


def _first_below_titles(rows: list[list[str]], lines: Sequence[int]) -> int:
    """Return the index of the first row that looks like a header and not like a title."""
    extents = Counter(map(_filled_width, rows))
    # Rows that end in empty cells are shorter than their table.
    width = max(extent for extent, count in extents.items() if 3 * count >= max(extents.values()))
    full = next(index for index, row in enumerate(rows) if _filled_width(row) >= width)
    numbers_above = any(map(_any_number, rows[1 : full + 1]))
    if not numbers_above and any(map(_any_number, rows[full + 1 : full + 4])):
        return full
    for index, row in enumerate(rows[:-1]):
        filled = [cell for cell in row if cell.strip()]
        apart = lines[index + 1] > lines[index] + 1
        like_title = 2 * len(filled) <= width or apart or row[0].startswith("#")
        if _filled_width(row) < width and like_title:
            continue
        return 0 if _all_numbers(row) else index
    return 0 if _all_numbers(rows[-1]) else len(rows) - 1


def _any_number(row: Sequence[str]) -> bool:
    return any(readings(cell.strip()) for cell in row)


def _all_numbers(row: Sequence[str]) -> bool:
    return all(parse_number(cell) is not None for cell in row)


def _orange_rows(
    rows: list[list[str]], lines: Sequence[int], line: int, names: list[str], schema: Schema | None
) -> int:
    """Count the records below the header that hold Orange's column types and flags: 0 to 2."""
    if not rows or lines[0] != line + 1:
        return 0
    types = [cell.strip() for cell in rows[0]]
    flagged = len(rows) > 1 and lines[1] == line + 2
    flags = [flag for cell in rows[1] for flag in cell.split()] if flagged else []
    # A type may also be the list of a column's categories.
    if not all(kind in _ORANGE_TYPES or not kind or " " in kind for kind in types):
        return 0
    if not all(flag in _ORANGE_FLAGS or "=" in flag for flag in flags):
        return 0
    # Rows of data can consist of the letters c and d, so those prove nothing in a text column.
    features = schema.space.features if schema else ()
    ordered = {feature.name for feature in features if feature.kind == "real"}
    sure = (
        {"continuous", "discrete"}.intersection(types)
        or {"class", "meta"}.intersection(flags)
        or any(kind == "c" and name in ordered for kind, name in zip(types, names, strict=False))
    )
    return 1 + flagged if sure else 0
