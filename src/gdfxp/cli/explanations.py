"""The output of `explain` for programs. It is built a column at a time, for speed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp.bits import members
from gdfxp.cli.predictions import error_column, error_line
from gdfxp.cli.prose import Prose, Sample
from gdfxp.cli.sinks import RowFormat, Sink
from gdfxp.cli.terminal import to_json
from gdfxp.errors import LimitError
from gdfxp.explanation.blocks import Block, typed
from gdfxp.explanation.family import Family
from gdfxp.explanation.kernels.jit import from_words
from gdfxp.explanation.request import Request
from gdfxp.features.axes import Axis
from gdfxp.features.table import Column, objects
from gdfxp.gdf import GDF
from gdfxp.rules.spelling import spell, spell_values

_COLUMNS = ("row", "class", "axps", "cxps", "changes", "new_classes", "complete", "error")
_ENDINGS = objects(
    [f'], "complete": {rest}}}\n' for rest in ("false", "true", 'false, "stopped": true')]
)


class ExplanationWriter:
    def __init__(
        self, sink: Sink, model: GDF, request: Request, sample: Sample | None, rules: bool
    ) -> None:
        self.rules = rules
        self.sink = sink
        self.space = model._space
        self.labels = [*map(str, model.classes), None]
        self.prose = Prose(model, request, sample)
        self._quoted = [to_json(name) for name in self.space.names]
        names = self._quoted if sink.format == RowFormat.json else [*map(spell, self.space.names)]
        self._names_in_byte = cache(lambda byte: _byte_table(names[8 * byte : 8 * byte + 8]))

    def write(self, block: Block) -> int:
        """Returns for how many rows time ran out."""
        if self.sink.format == RowFormat.text:
            lines, stopped = self.prose.lines(block)
            self.sink.lines(lines)
            return stopped
        if self.sink.format == RowFormat.json:
            self.sink.lines([self._json(block)])
        else:
            self.sink.columns(self._table(block))
        return int(block.answers.stopped.sum())

    def close(self) -> None:
        """A table with no rows still has its header."""
        if self.sink.format not in (RowFormat.text, RowFormat.json):
            self.sink.columns(dict.fromkeys(_COLUMNS, ()))

    def _feature_lists(self, family: Family, before: str = "", after: str = "") -> Column:
        """The names of each set, joined by commas."""
        masks, inverse = family.masks, np.arange(len(family.masks))
        if masks.shape[1] == 1:
            distinct, inverse = np.unique(masks[:, 0], return_inverse=True)
            masks = distinct[:, None]
        raw = masks.view(np.uint8)
        bytes_used = np.flatnonzero(raw.any(axis=0)).tolist()
        pieces = [self._names_in_byte(byte)[raw[:, byte]].tolist() for byte in bytes_used]
        joined = map("".join, zip(*pieces, strict=True)) if pieces else [""] * len(raw)
        return objects([f"{before}{text[2:]}{after}" for text in joined])[inverse]

    def _rules(self, block: Block) -> Iterator[dict[str, object]]:
        """Each AXp's widest rule and its coverage. Past the deadline there is none."""
        family, sample, deadline = block.answers.axps, self.prose.sample, self.prose.deadline
        for row, features in zip(family.owners.tolist(), from_words(family.masks), strict=True):
            try:
                deadline.check()
                point, label = block.cells[:, row].tolist(), int(block.classes[row])
                term, rule = block.wording.widened(point, label, features, deadline)
            except LimitError:
                block.answers.stopped[row] = True
                yield {"rule": None}
            else:
                share = {} if not sample else {"coverage": sample.count(term) / max(1, sample.rows)}
                yield {"rule": str(rule), **share}

    def _cxps(self, block: Block, labels: list[str]) -> Column:
        """A line of pieces of JSON for each CXp: its features, each value, and the class."""
        family, table = block.answers.cxps, block.table
        present = [f for f, name in enumerate(self.space.names) if name in table.columns]
        keys = {f: f"{', ' * (f != present[0])}{self._quoted[f]}: " for f in present}
        pieces = np.empty((len(family.masks), len(present) + 2), object)
        pieces[:, 0] = self._feature_lists(family, '{"features": [', '], "witness": {')
        for at, f in enumerate(present if len(pieces) else (), 1):
            axis = self.space.axes[f]
            own = _members(keys[f], axis, table.columns[axis.name], table.blanks)
            pieces[:, at] = own[family.owners]
        cxps, features = block.changed
        new = block.new_values(lambda f, value: keys[f] + to_json(value))
        pieces[cxps, 1 + np.searchsorted(present, features)] = new
        pieces[:, -1] = objects([f'}}, "class": {x}}}' for x in labels])[block.answers.outcomes]
        return pieces

    def _json(self, block: Block) -> str:
        """All pieces go into one array, in order, and are joined once."""
        answers, labels = block.answers, [to_json(label) for label in self.labels]
        axps = self._feature_lists(answers.axps, '{"features": [', "]}")
        for at, more in enumerate(self._rules(block) if self.rules else ()):
            axps[at] = f"{axps[at][:-1]}, {to_json(more)[1:]}"
        lists = [(answers.axps, axps[:, None]), (answers.cxps, self._cxps(block, labels))]
        sizes = [family.counts * (items.shape[1] + 1) for family, items in lists]
        ends = np.cumsum(sizes[0] + sizes[1] + 5)
        middles = ends - sizes[1] - 2
        starts = middles - sizes[0] - 3
        pieces = np.empty(ends[-1], object)
        pieces[starts], pieces[starts + 1] = '{"row": ', objects([*map(str, _numbers(block))])
        pieces[starts + 2] = objects([f', "class": {x}, "axps": [' for x in labels])[block.classes]
        pieces[middles] = '], "cxps": ['
        pieces[ends - 1] = _ENDINGS[np.where(answers.stopped, 2, block.complete)]
        for (family, items), firsts in zip(lists, (starts + 3, middles + 1), strict=True):
            ranks = np.arange(len(items)) - family.offsets[family.owners]
            places = firsts[family.owners] + ranks * (items.shape[1] + 1)
            pieces[places] = objects(["", ", "])[np.minimum(ranks, 1)]
            pieces[places[:, None] + np.arange(1, items.shape[1] + 1)] = items[family.order]
        for index, error in block.errors.items():
            pieces[starts[index] : ends[index]] = ""
            pieces[ends[index] - 1] = error_line(RowFormat.json, error) + "\n"
        pieces[-1] = pieces[-1].removesuffix("\n")
        return "".join(pieces.tolist())

    def _table(self, block: Block) -> dict[str, Sequence[Any]]:
        answers, labels, names = block.answers, objects(self.labels), self.space.names
        values = block.new_values(lambda f, value: spell_values({names[f]: value}))
        changes = _joined(values, block.change_offsets, ", ")
        outcomes, why = labels[answers.outcomes], self._feature_lists(answers.axps)
        for at, more in enumerate(self._rules(block) if self.rules else ()):
            why[at] = more["rule"] or why[at]
        columns = (
            _numbers(block),
            labels[block.classes].tolist(),
            _by_row(answers.axps, why, " | "),
            *(
                _by_row(answers.cxps, texts, " | ")
                for texts in (self._feature_lists(answers.cxps), changes, outcomes)
            ),
            block.complete.tolist(),
            error_column(len(block), block.errors),
        )
        return dict(zip(_COLUMNS, columns, strict=True))


def _byte_table(names: Sequence[str]) -> Column:
    subsets = range(1 << len(names))
    return objects(["".join(f", {names[bit]}" for bit in members(byte)) for byte in subsets])


def _numbers(block: Block) -> range:
    return range(block.table.first_row, block.table.first_row + len(block))


def _joined(texts: Column, ends: NDArray[np.int64], separator: str) -> Column:
    """`texts[ends[i] : ends[i + 1]]` joined, for each i. Mostly that is one text."""
    counts = np.diff(ends)
    column = np.full(len(counts), "", object)
    column[counts == 1] = texts[ends[:-1][counts == 1]]
    if len(several := np.flatnonzero(counts > 1)):
        items, spans = (
            texts.tolist(),
            zip(ends[several].tolist(), ends[several + 1].tolist(), strict=True),
        )
        column[several] = objects([separator.join(items[start:stop]) for start, stop in spans])
    return column


def _by_row(family: Family, texts: Column, separator: str) -> list[str]:
    column: list[str] = _joined(texts[family.order], family.offsets, separator).tolist()
    return column


def _members(prefix: str, axis: Axis, column: Column, blanks: frozenset[str]) -> Column:
    """`prefix` and the JSON of each value. Each distinct value is written once."""

    def member(value: object) -> str:
        value = typed(axis, value, blanks)
        return prefix + to_json(None if value in (math.inf, -math.inf) else value)

    write: Callable[[Any], str] = member
    if column.dtype.kind in "fiub":
        values, inverse = np.unique(column, return_inverse=True)
        if axis.feature.kind == "real" and np.isfinite(values).all():
            values, write = values.astype(np.float64), (prefix.replace("%", "%%") + "%r").__mod__
        elif axis.feature.kind == "integer" and column.dtype.kind in "iu":
            write = (prefix.replace("%", "%%") + "%d").__mod__
        return objects([*map(write, values.tolist())])[inverse]
    items = list(column) if column.dtype.kind == "M" else column.tolist()
    if set(map(type, items)) <= {str, type(None)}:
        write = {item: member(item) for item in set(items)}.__getitem__
    return objects([*map(write, items)])
