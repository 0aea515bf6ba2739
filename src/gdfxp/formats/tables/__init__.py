"""The one reader of data tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice

from gdfxp.errors import InputError
from gdfxp.features.space import Space
from gdfxp.features.table import Schema, Table, objects
from gdfxp.formats.source import PathLike, Source

BLANKS = frozenset({"", "NA", "N/A", "NaN", "nan", "null", "NULL", "None", "?"})
_ROWS_AT_ONCE = 2**15

Progress = Callable[[float], None]


def read_table(
    path: PathLike, schema: Schema | None, progress: Progress | None = None
) -> Iterator[Table]:
    """A table in parts, with a column for each feature of `schema`, or else all columns.

    There is always at least one part. `progress` hears what share of the file has been read.
    """
    source = Source.read(path)
    stream = io.StringIO(source.text)
    reader = csv.reader(stream)
    rows = ((reader.line_num, row) for row in reader if row)
    try:
        line, headers = next(rows, (1, []))
        if not headers:
            raise InputError("the table is empty. It needs a header and rows.", line=1)
        if schema is None:
            space = Space.booleans(dict.fromkeys(headers))
            schema = Schema(space, tuple(range(len(space))))
        try:
            found = schema.locate(headers)
        except InputError as error:
            raise error._at(None, line) from None
        done = 0
        while (part := list(islice(rows, _ROWS_AT_ONCE))) or not done:
            for line, row in part:
                if len(row) != len(headers):
                    raise InputError(
                        f"this row has {len(row)} cells, but the header has {len(headers)}. "
                        "Add or remove commas, and put text that holds one in double quotes.",
                        line=line,
                    )
            columns = {name: objects([row[at] for _, row in part]) for name, at in found.items()}
            if progress:
                progress(stream.tell() / len(source.text))
            lines = [line for line, _ in part]
            yield Table(columns, len(part), source.name, done + 1, lines, BLANKS)
            done += len(part) or 1
    except csv.Error as error:
        raise InputError(f"{error}. Save the table as CSV.", source.name, reader.line_num) from None
    except InputError as error:
        raise error._at(source.name) from None


def read_whole_table(path: PathLike, schema: Schema | None = None) -> Table:
    """All parts of a table as one."""
    return Table.join(list(read_table(path, schema)))
