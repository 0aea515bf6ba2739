"""Whether given points break a claim, for many at once and for any kind of model."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gdfxp.circuits.evaluation import evaluate
from gdfxp.circuits.graph import FALSE, Builder
from gdfxp.features.encoding import Cells, broken_assumptions
from gdfxp.model import CircuitDefinition, Indices, Model
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.requirements.claims import Avoids, Claim, Independent, Monotone

Flags = NDArray[np.bool_]


def completed(model: Model) -> Model:
    """Make a sound model, by giving gaps and overlaps one more class, whose name is empty."""
    old, builder = model.circuits, Builder(model.space)
    gap, *roots = builder.copy(old.graph, [old.gap, *old.classes, *old.exclusive, *old.rules])
    classes, parts = roots[: len(old.classes)], roots[len(old.classes) :]
    once, faults = FALSE, [gap]
    for part in parts[: len(old.exclusive)]:
        faults.append(builder.conj((once, part)))
        once = builder.disj((once, part))
    fault = builder.disj(faults)
    sole = (*(builder.conj((root, builder.negate(fault))) for root in classes), fault)
    circuits = replace(old, graph=builder.graph(), classes=sole, gap=FALSE, exclusive=sole)
    circuits = replace(circuits, rules=tuple(parts[len(old.exclusive) :]), default=None)
    return Model(model.space, (*model.classes, ""), CircuitDefinition(circuits))


def classes_at(model: Model, cells: Cells) -> Indices:
    """Return the class of each column of `cells[feature, point]`, in a sound model."""
    if (ensemble := model.ensemble) is not None:
        totals = totals_of(ensemble, np.ascontiguousarray(cells))
        return ensemble.scoring.classes(totals).astype(np.intp)
    classes: Indices = evaluate(model.circuits.graph, model.circuits.classes, cells).argmax(axis=0)
    return classes


class Judge:
    """Holds points to one claim about a sound model. Points are the columns of arrays of cells."""

    def __init__(self, model: Model, claim: Claim) -> None:
        self.model, self.claim = model, claim

    def covers(self, cells: Cells) -> Flags:
        """Say which points are inputs in the claim's scope."""
        scope = self.claim.scope
        inside = evaluate(scope.graph, [scope.root], cells)[0]
        covered: Flags = inside & (broken_assumptions(self.model.space, cells) < 0)
        return covered

    def breaks(self, *points: Cells) -> Flags:
        """Say which points break the claim, or which pairs do, in whichever order they come."""
        together = np.hstack(points)
        classes = classes_at(self.model, together).reshape(len(points), -1)
        covered: Flags = np.logical_and.reduce(self.covers(together).reshape(len(points), -1))
        if isinstance(self.claim, Avoids):
            return covered & np.isin(classes[0], self.claim.banned)
        return covered & self.clash(points[0], classes[0], points[1], classes[1])

    def clash(self, first: Cells, ones: Indices, second: Cells, others: Indices) -> Flags:
        """Say which pairs of points in the scope have classes that the claim does not allow."""
        claim = self.claim
        if isinstance(claim, Independent):
            return np.not_equal(ones, others)
        assert isinstance(claim, Monotone)
        ranks = _places(claim.order, len(self.model.classes))
        places = _places(claim.line, self.model.space.axes[claim.feature].size)
        rise = places[second[claim.feature]] - places[first[claim.feature]]
        falls: Flags = rise * (ranks[others] - ranks[ones]) < 0
        return falls


def _places(order: tuple[int, ...], size: int) -> NDArray[np.float64]:
    """Give each number its place in an order, or NaN, which compares with nothing."""
    places = np.full(size, np.nan)
    places[list(order)] = range(len(order))
    return places
