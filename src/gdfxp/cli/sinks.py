"""Where the lines of a row-wise command go."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from gdfxp.cli.terminal import encoded, say, send
from gdfxp.formats.cells import csv_cell
from gdfxp.formats.output import whole_file


class RowFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


_BY_EXTENSION = {
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), RowFormat.json),
    ".csv": RowFormat.csv,
}


@dataclass
class Sink:
    format: RowFormat
    _write: Callable[[str], object]
    _started: bool = False

    def lines(self, lines: Iterable[str]) -> None:
        if text := "\n".join(lines):
            self._write(text)

    def columns(self, columns: dict[str, Sequence[object]]) -> None:
        """Rows of a table. A column holds texts, numbers or Booleans, and None for empty cells."""
        if not self._started:
            self._started = True
            self.lines([",".join(columns)])
        self.lines(map(",".join, zip(*map(_cells, columns.values()), strict=True)))


def _cells(column: Sequence[object]) -> Iterable[str]:
    if isinstance(column, range):
        return map(str, column)
    known = {value: csv_cell(value) for value in set(column)}
    return map(known.__getitem__, column)


@contextmanager
def open_sink(format: RowFormat | None, output: Path | None) -> Iterator[Sink]:
    format = format or _BY_EXTENSION.get(output.suffix.lower() if output else "", RowFormat.text)
    if output is not None:
        with whole_file(output) as stream:
            yield Sink(format, lambda text: stream.write(encoded(text)))
    elif format == RowFormat.text:
        yield Sink(format, lambda text: say(text, last=False))
    else:
        yield Sink(format, lambda text: send(text, last=False))
