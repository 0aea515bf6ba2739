"""Two inputs that differ only in some features, as one point of a larger space."""

from collections.abc import Sequence
from dataclasses import replace

from gdfxp.bits import mask_of
from gdfxp.circuits.graph import Builder, Graph, Term
from gdfxp.features.axes import OrderedAxis, axis_with_cuts
from gdfxp.features.space import Space
from gdfxp.verification.requirements.claims import Point


class Twins:
    """A space with a second copy of some features, whose names end in a prime.

    The first input has the features themselves, and the second has the `copies` in their place.
    Both keep the assumptions.
    """

    def __init__(self, space: Space, features: Sequence[int]) -> None:
        self.size, axes = len(space), list(space.axes)
        self.copies = {f: len(space) + place for place, f in enumerate(features)}
        prime = "'"
        while any(space.names[f] + prime in space.indices for f in features):
            prime += "'"
        for axis in (space.axes[f] for f in features):
            cuts = axis.cuts if isinstance(axis, OrderedAxis) else []
            copy = replace(axis.feature, name=axis.name + prime, columns=(), positions=())
            axes.append(axis_with_cuts(copy, cuts))
        again = [
            each._replace(terms=tuple(map(self.moved, each.terms)))
            for each in space.assumed
            if not self.copies.keys().isdisjoint(each.features)
        ]
        self.space = Space(axes, assumed=[*space.assumed, *again])

    def of(self, feature: int) -> int:
        """Return where the second input has a feature."""
        return self.copies.get(feature, feature)

    def moved(self, term: Term) -> Term:
        """Make a term about the second input."""
        return {self.of(f): cells for f, cells in term.items()}

    def rising(self, builder: Builder, feature: int, line: Sequence[int]) -> int:
        """Return the circuit that says that the second input comes later on a line of cells."""
        cuts, before, after = [], 0, mask_of(line)
        for cell in line[:-1]:
            before, after = before | 1 << cell, after ^ 1 << cell
            cuts.append(builder.term({feature: before, self.of(feature): after}))
        return builder.disj(cuts)

    def both(self, builder: Builder, graph: Graph, roots: Sequence[int]) -> list[list[int]]:
        """Copy circuits for each input. They share the nodes that test no copied feature."""
        first = builder.copy(graph, roots)
        return [first, builder.copy(graph, roots, lambda f, cells: builder.leaf(self.of(f), cells))]

    def split(self, point: Point) -> tuple[Point, Point]:
        return point[: self.size], [point[self.of(f)] for f in range(self.size)]
