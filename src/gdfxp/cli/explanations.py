"""The output of `explain` for programs. It is built a column at a time, for speed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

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
            self.sink.lines(self._json(block))
        else:
            self.sink.columns(self._table(block))
        return int(block.answers.stopped.sum())

    def close(self) -> None:
        """A table with no rows still has its header."""
        if self.sink.format not in (RowFormat.text, RowFormat.json):
            self.sink.columns(dict.fromkeys(_COLUMNS, ()))

    def _feature_lists(self, family: Family) -> list[str]:
        """The names of each set, joined by commas."""
        raw = family.masks.view(np.uint8)
        bytes_used = np.flatnonzero(raw.any(axis=0)).tolist()
        pieces = [self._names_in_byte(byte)[raw[:, byte]].tolist() for byte in bytes_used]
        joined = map("".join, zip(*pieces, strict=True)) if pieces else [""] * len(raw)
        return [text[2:] for text in joined]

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

    def _witnesses(self, block: Block) -> list[str]:
        """The members of each CXp's witness, as JSON."""
        present = [f for f, name in enumerate(self.space.names) if name in block.table.columns]
        rows, owners = np.unique(block.answers.cxps.owners, return_inverse=True)
        texts = np.empty((len(rows), len(present)), object)
        for at, f in enumerate(present):
            axis, table = self.space.axes[f], block.table
            column = table.columns[axis.name][rows]
            texts[:, at] = _members(f"{self._quoted[f]}: ", axis, column, table.blanks)
        texts, (cxps, features) = texts[owners], block.changed
        new = block.new_values(lambda f, value: f"{self._quoted[f]}: {to_json(value)}")
        texts[cxps, np.searchsorted(present, features)] = new
        return [", ".join(line) for line in texts.tolist()]

    def _json(self, block: Block) -> list[str]:
        answers, labels = block.answers, objects([to_json(label) for label in self.labels])
        axps = [f'{{"features": [{names}]}}' for names in self._feature_lists(answers.axps)]
        if self.rules:
            axps = [
                f"{a[:-1]}, {to_json(more)[1:]}"
                for a, more in zip(axps, self._rules(block), strict=True)
            ]
        parts = self._feature_lists(answers.cxps), self._witnesses(block), labels[answers.outcomes]
        cxps = [
            f'{{"features": [{names}], "witness": {{{witness}}}, "class": {label}}}'
            for names, witness, label in zip(*parts, strict=True)
        ]
        columns = (
            _numbers(block),
            labels[block.classes].tolist(),
            _by_row(answers.axps, axps, ", "),
            _by_row(answers.cxps, cxps, ", "),
            objects(["false", "true"])[block.complete.view(np.uint8)].tolist(),
        )
        lines = [
            f'{{"row": {row}, "class": {label}, "axps": [{why}], "cxps": [{why_not}], '
            f'"complete": {complete}}}'
            for row, label, why, why_not, complete in zip(*columns, strict=True)
        ]
        for index in np.flatnonzero(answers.stopped).tolist():
            lines[index] = lines[index][:-1] + ', "stopped": true}'
        for index, error in block.errors.items():
            lines[index] = error_line(RowFormat.json, error)
        return lines

    def _table(self, block: Block) -> dict[str, Sequence[Any]]:
        answers, labels, names = block.answers, objects(self.labels), self.space.names
        values = block.new_values(lambda f, value: spell_values({names[f]: value})).tolist()
        ends = block.change_offsets.tolist()
        changes = [", ".join(values[a:b]) for a, b in itertools.pairwise(ends)]
        outcomes, why = labels[answers.outcomes].tolist(), self._feature_lists(answers.axps)
        if self.rules:
            why = [
                str(x["rule"] or names) for x, names in zip(self._rules(block), why, strict=True)
            ]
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


def _by_row(family: Family, texts: list[str], separator: str) -> list[str]:
    if family.counts.max(initial=0) < 2:
        column = np.full(len(family), "", object)
        column[family.counts > 0] = objects(texts)
        return list(column.tolist())
    ordered, ends = objects(texts)[family.order].tolist(), family.offsets.tolist()
    return [separator.join(ordered[a:b]) for a, b in itertools.pairwise(ends)]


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
        return objects([write(value) for value in values.tolist()])[inverse]
    items = list(column) if column.dtype.kind == "M" else column.tolist()
    if set(map(type, items)) <= {str, type(None)}:
        write = {item: member(item) for item in set(items)}.__getitem__
    return objects([write(item) for item in items])
