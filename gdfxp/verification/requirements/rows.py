"""The rows of a table that a broken requirement affects."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from gdfxp.bits import mask_of
from gdfxp.circuits.graph import Term
from gdfxp.deadline import Deadline
from gdfxp.errors import GdfxpWarning
from gdfxp.features.encoding import Cells, cell_of, encode
from gdfxp.features.table import TableSource
from gdfxp.features.values import plain
from gdfxp.messages import counted
from gdfxp.model import Indices, Model
from gdfxp.verification.requirements.claims import Avoids, Claim, Decider, Independent, Monotone
from gdfxp.verification.requirements.judge import Flags, Judge, classes_at

_MOST_SETTINGS = 2048  # of the free features, to try on every row
_SAMPLED_SETTINGS = 64
_CELLS_AT_ONCE = 2**21


class Rows:
    """The rows that are inputs, as `cells[feature, row]`, and their `positions` in the table."""

    def __init__(self, model: Model, claims: Sequence[Claim], data: Any) -> None:
        tested = (f for claim in claims for f in claim.scope.graph.features([claim.scope.root]))
        schema = replace(model.schema, used=tuple(sorted({*model.schema.used, *tested})))
        if isinstance(data, TableSource):
            data = data.whole(schema, strict=False)
        self._space, self._table = model.space, schema.table(data)
        encoded = encode(schema, self._table)
        self.positions = np.flatnonzero(~encoded.faulty)
        self.cells = encoded.cells[:, self.positions]
        if len(faulty := np.flatnonzero(encoded.faulty)):
            problem = f"the counts leave out {counted(len(faulty), 'row')} with errors. The first:"
            warnings.warn(f"{problem} {encoded.error(int(faulty[0]))}", GdfxpWarning, stacklevel=4)

    def values(self, row: int) -> dict[int, Any]:
        """Return a row's own value of each feature for which it has a valid one."""
        table, values = self._table, {}
        for f, axis in enumerate(self._space.axes):
            if axis.name in table.columns:
                value = table.columns[axis.name][self.positions[row]]
                if (cell := cell_of(axis, value, table.blanks)) >= 0:
                    values[f] = None if cell == axis.value_cells else axis.typed(plain(value))
        return values


def affected(
    judge: Judge, decider: Decider, cells: Cells, deadline: Deadline
) -> tuple[Flags, list[list[int]]]:
    """Say which rows break a claim, alone or with some partner, and give the first one's points."""
    if isinstance(claim := judge.claim, Avoids):
        hit = judge.breaks(cells)
        return hit, cells[:, hit][:, :1].T.tolist()
    distinct, inverse = np.unique(cells, axis=1, return_inverse=True)
    found, partners = _Partners(judge, claim, distinct).search(decider, deadline)
    hit = found[inverse.ravel()]
    first = inverse.ravel()[hit][:1]
    return hit, [*distinct[:, first].T.tolist(), *partners[:, first].T.tolist()]


class _Partners:
    """The search for an input that breaks a claim together with each of some rows.

    It tries each setting of the features that may differ on all rows at once. If there are too
    many, it tries a sample, and asks the decider about each row that is left.
    """

    def __init__(self, judge: Judge, claim: Independent | Monotone, cells: Cells) -> None:
        self._judge, self._claim, self._cells = judge, claim, cells
        self._classes, self._free = classes_at(judge.model, cells), list(claim.features)

    def search(self, decider: Decider, deadline: Deadline) -> tuple[Flags, Cells]:
        cells, free = self._cells, self._free
        sizes = [self._judge.model.space.axes[f].size for f in free]
        if is_whole := len(sizes) == 1 or math.prod(sizes) <= _MOST_SETTINGS:
            settings = np.array(list(product(*map(range, sizes))), np.int32)
        else:
            shape = _SAMPLED_SETTINGS, len(sizes)
            settings = np.random.default_rng(0).integers(sizes, size=shape, dtype=np.int32)
        found, partners = np.zeros(cells.shape[1], np.bool_), cells.copy()
        waiting = np.flatnonzero(self._judge.covers(cells))
        for rows, trials in self._trials(waiting, settings):
            deadline.check()
            classes = classes_at(self._judge.model, trials)
            hit = self._judge.clash(cells[:, rows], self._classes[rows], trials, classes)
            hit &= self._judge.covers(trials)
            found[rows[hit]], partners[:, rows[hit]] = True, trials[:, hit]
        labels = range(len(self._judge.model.classes))
        for row in () if is_whole else waiting[~found[waiting]].tolist():
            others = tuple(c for c in labels if c != self._classes[row])
            fixed: Term = {f: mask_of([c]) for f, c in enumerate(cells[:, row]) if f not in free}
            question = Avoids(self._claim.scope.within(fixed), others)
            if points := decider.counterexample(question, deadline):
                found[row], partners[:, row] = True, points[0]
        return found, partners

    def _trials(self, rows: Indices, settings: Cells) -> Iterator[tuple[Indices, Cells]]:
        """Yield some rows at a time, each once for every setting, with the points so made."""
        step = max(1, _CELLS_AT_ONCE // (len(settings) * len(self._cells)))
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            repeated = np.repeat(some, len(settings))
            trials = self._cells[:, repeated]
            trials[self._free] = np.tile(settings.T, len(some))
            yield repeated, trials
