"""The one SAT call: is "the number of classes that hold is not 1" satisfiable?"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gdfxp.bits import span
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.evaluation import evaluate
from gdfxp.circuits.graph import box_at
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.errors import InputError, LimitError, UnsoundModelError, place
from gdfxp.features.axes import CategoryAxis
from gdfxp.features.values import Row
from gdfxp.gdf import GDF
from gdfxp.verification.verdict import Overlap, Verdict

Point = Sequence[int]


def verify(model: GDF, *, timeout: float | None = None) -> Verdict:
    """Prove that exactly one class holds for every input, or find inputs where that fails.

    A sound model takes one SAT call. A faulty one takes one more, to settle the other property.
    Raises `LimitError` if `timeout` seconds pass with neither a proof nor a fault.

    >>> verdict = verify(GDF.from_rules("IF age < 18 THEN minor \\n IF age > 18 THEN adult"))
    >>> verdict.ok, verdict.gap
    (False, {'age': 18.0})
    """
    return _Verification(require_model(model), Deadline(timeout)).run()


def require_model(model: object) -> GDF:
    if not isinstance(model, GDF):
        raise InputError(
            f"expected a GDF, but got {type(model).__name__}. "
            "Make one with gdfxp.load or GDF.from_rules."
        )
    return model


def verdict_of(model: GDF, deadline: Deadline) -> Verdict:
    """Verify a model, unless that has been done."""
    known: Verdict | None = model._memo.get("verdict")
    return _Verification(model, deadline).run() if known is None else known


def require_sound(model: GDF, deadline: Deadline) -> None:
    """Refuse a model with a gap or an overlap: explanations would have no meaning."""
    if model._circuits.sound_by_construction:
        return
    if not (verdict := verdict_of(model, deadline)).ok:
        name = place(model._source, None) or "the model"
        raise UnsoundModelError(
            f"{name} cannot be explained until every input gets exactly one class.\n\n{verdict}",
            verdict,
        )


class _Verification:
    def __init__(self, model: GDF, deadline: Deadline) -> None:
        self.model = model
        self.deadline = deadline
        self.circuits = model._circuits
        self.graph = self.circuits.graph
        self.open = [
            (f, axis)
            for f, axis in enumerate(self.graph.space.axes)
            if isinstance(axis, CategoryAxis) and axis.other and axis.values
        ]

    def run(self) -> Verdict:
        cnf = Cnf(self.graph.space)
        gap = cnf.implying(self.graph, self.circuits.gap)
        overlap = cnf.two_of([cnf.implying(self.graph, root) for root in self.circuits.exclusive])
        fault = cnf.any_of((gap, overlap))
        named = [x for f, axis in self.open for x in cnf.within(f, span(0, len(axis.values)))]
        solver = Sat(cnf.take(), hard=True)

        def find(*assumptions: int) -> Point | None:
            solver.prefer(named)
            found = solver.solve_in_one_call(assumptions, self.deadline)
            return cnf.point(solver.model()) if found else None

        points: dict[int, Point | None] = {gap: None, overlap: None}
        if (point := find(fault)) is not None:
            found, other = (gap, overlap) if self._is_gap(point) else (overlap, gap)
            points = {found: point}
            with suppress(LimitError):
                points[other] = find(other)
        unlisted: list[str] = []
        if (point := points.get(gap)) is not None:
            points[gap] = point = self._with_named_values(point)
            unlisted = [axis.name for f, axis in self.open if point[f] == len(axis.values)]
        verdict = Verdict(
            binding=points[gap] is None if gap in points else None,
            non_overlapping=points[overlap] is None if overlap in points else None,
            gap=self._row(points.get(gap)),
            overlap=self._overlap(points.get(overlap)),
            sat_calls=solver.calls,
            _rules=self.model.rules,
            _unlisted=tuple(unlisted),
        )
        self.model._memo["verdict"] = verdict
        return verdict

    def _is_gap(self, point: Point) -> bool:
        return self.graph.meets([self.circuits.gap], box_at(point))[0]

    def _with_named_values(self, point: Point) -> Point:
        """Replace "any other value" in a gap by a named category, wherever it stays a gap."""
        current = np.array(point, np.int32)
        while True:
            swaps = [
                (f, cell)
                for f, axis in self.open
                if current[f] == len(axis.values)
                for cell in range(len(axis.values))
            ]
            trials = np.repeat(current[:, None], len(swaps), axis=1)
            for index, (f, cell) in enumerate(swaps):
                trials[f, index] = cell
            gaps = np.flatnonzero(evaluate(self.graph, [self.circuits.gap], trials)[0])
            if not len(gaps):
                return [int(cell) for cell in current]
            current = trials[:, gaps[0]]

    def _row(self, point: Point | None) -> Row | None:
        return None if point is None else self.graph.space.example(point)

    def _overlap(self, point: Point | None) -> Overlap | None:
        if point is None:
            return None
        box = box_at(point)
        classes = self.graph.meets(self.circuits.classes, box)
        rules = self.graph.meets(self.circuits.rules, box)
        return Overlap(
            self.graph.space.example(point),
            tuple(label for label, holds in zip(self.model.classes, classes, strict=True) if holds),
            tuple(number for number, holds in enumerate(rules, 1) if holds),
        )
