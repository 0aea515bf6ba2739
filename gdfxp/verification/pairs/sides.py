"""One of two compared models, asked about the points and boxes of their shared space.

The *outcome* of a model at a point is the classes that hold there, as indices into the classes of
both models. A gap has none, and an overlap has several.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.circuits.graph import FALSE, TRUE, Builder, Term, box_at
from gdfxp.circuits.inputs import Inputs
from gdfxp.circuits.regions import Outside
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box
from gdfxp.jit.words import Floats, Ints
from gdfxp.scores.ensemble import Ensemble
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.alignment import Placed

if TYPE_CHECKING:
    from gdfxp.engines.scores.runner import Runner

Outcome: TypeAlias = tuple[int, ...]


class Disagreement(NamedTuple):
    """A region around a point, throughout which two models have two different outcomes."""

    region: Term
    point: list[int]
    outcomes: tuple[Outcome, Outcome]
    maximal: bool = True


def roots_by_class(
    builder: Builder, roots: Sequence[int], classes: Sequence[int], count: int
) -> list[int]:
    """Return the circuit of each of `count` classes, given the class that each root stands for."""
    joined = [FALSE] * count
    for root, label in zip(roots, classes, strict=True):
        joined[label] = builder.disj((joined[label], root))
    return joined


def other_outcome(builder: Builder, roots: Sequence[int], holds: Sequence[bool]) -> int:
    """Make the circuit that holds where one of some roots is not as `holds` says."""
    pairs = zip(roots, holds, strict=True)
    return builder.disj(builder.negate(root) if held else root for root, held in pairs)


class CircuitSide:
    """A model of circuits.

    It stays in its own space, which has far fewer cells than a forest's, unless the other model
    brings assumptions that it must heed.
    """

    def __init__(self, placed: Placed, classes: Sequence[int], deadline: Deadline) -> None:
        if placed.has_foreign_assumptions():
            placed = placed.moved_in()
        self._placed, self._deadline, circuits = placed, deadline, placed.model.circuits
        self._builder = builder = Builder(placed.model.space)
        roots = builder.copy(circuits.graph, circuits.classes)
        self._roots = roots_by_class(builder, roots, classes, max(classes) + 1)
        self._solver = BoxSolver(builder.view())
        self._outsides: dict[Outcome, Outside] = {}

    def outcome(self, point: Sequence[int]) -> Outcome:
        return self._own_outcome(self._placed.own_point(point))

    def _own_outcome(self, point: Sequence[int]) -> Outcome:
        holds = self._solver.graph.meets(self._roots, box_at(point))
        return tuple(compress(range(len(holds)), holds))

    def _outside(self, outcome: Outcome) -> Outside:
        if outcome not in self._outsides:
            holds = [label in outcome for label in range(len(self._roots))]
            changes = other_outcome(self._builder, self._roots, holds)
            self._outsides[outcome] = Outside(self._solver, changes, self._deadline)
        return self._outsides[outcome]

    def departs(self, outcome: Outcome, box: Box) -> bool:
        """Say whether some point of a box has another outcome."""
        return self._outside(outcome).meets(self._placed.own_box(box))

    def cover(self) -> Iterator[tuple[list[int], Outcome]]:
        """Yield boxes of one outcome each, until they cover the space. Some may be empty."""
        finder = BoxSolver(self._solver.graph)
        claim, full = finder.any_holds([TRUE]), finder.graph.space.full
        while (point := finder.find(full, claim, self._deadline)) is not None:
            region = self._outside(outcome := self._own_outcome(point)).region(point)
            yield self._placed.shared_box(region), outcome
            finder.exclude(claim, region)


class Searcher:
    """The compiled search on some ensembles. Its `work` so far is counted in default efforts."""

    def __init__(self, ensembles: Sequence[Ensemble], deadline: Deadline) -> None:
        self._ensembles, self._deadline, self.work = ensembles, deadline, 0.0

    @cached_property
    def _runner(self) -> "Runner":
        from gdfxp.engines.scores.runner import Runner

        return Runner(self._ensembles, 1.0)

    def find(self, wanted: Sequence[int], box: Box, share: float) -> list[int] | None:
        """Do `Runner.find` with a share of the default effort."""
        self._deadline.check()
        try:
            return self._runner.find(wanted, box, self._deadline, share)
        finally:
            self.work += self._runner.last_effort


class ScoredSide:
    """A scored model. `classes` has the class that each of its scores stands for."""

    def __init__(self, placed: Placed, classes: Sequence[int], deadline: Deadline) -> None:
        self.ensemble = placed.ensemble()
        self.classes = [classes[label] for label in self.ensemble.scoring.labels]
        self.searcher = Searcher([self.ensemble], deadline)
        self.inputs = Inputs(placed.space, deadline)

    def classify(self, cells: Ints) -> tuple[Ints, Floats]:
        """Return the class at each column of `cells[feature, row]`, and `totals[score, row]`."""
        totals = totals_of(self.ensemble, cells)
        return np.array(self.classes, np.int32)[self.ensemble.scoring.winners(totals)], totals

    def outcome(self, point: Sequence[int]) -> Outcome:
        return (int(self.classify(np.array(point, np.int32).reshape(-1, 1))[0][0]),)

    def scores_against(self, outcome: Outcome) -> list[int]:
        """List the scores whose win is another outcome."""
        return [score for score, label in enumerate(self.classes) if (label,) != outcome]

    def find(self, wanted: Sequence[int], box: Box, share: float) -> list[int] | None:
        """Find an input in a box at which one of some scores wins."""
        if len(wanted) == len(self.classes):
            return self.inputs.within(box)
        return self.searcher.find(wanted, box, share) if wanted else None
