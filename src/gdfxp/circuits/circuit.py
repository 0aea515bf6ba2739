"""The public circuit type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import AND, OR, Builder, Graph
from gdfxp.circuits.properties import is_decomposable
from gdfxp.circuits.solver import Sat
from gdfxp.errors import InputError
from gdfxp.features.feature import Feature
from gdfxp.features.space import Space
from gdfxp.features.values import plain


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """A Boolean function of some features, as ANDs and ORs over tests of single features.

    Start from `Circuit.variables`, a file or `GDF.circuits`, and combine with `&`, `|` and `~`.

    >>> a, b = Circuit.variables(["a", "b"])
    >>> (a & ~b).condition({"b": True}).is_consistent()
    False
    """

    _graph: Graph
    _root: int

    @staticmethod
    def variables(names: int | Iterable[str]) -> tuple[Circuit, ...]:
        """A circuit for each of some new Boolean features: the given names, or x1 to xN."""
        space = Space.booleans(names)
        builder = Builder(space)
        roots = [builder.literal(number) for number in range(1, len(space) + 1)]
        graph = builder.graph()
        return tuple(Circuit(graph, root) for root in roots)

    @property
    def features(self) -> tuple[Feature, ...]:
        """All features of the circuit's space, tested or not."""
        return self._graph.space.features

    @cached_property
    def size(self) -> int:
        """The number of nodes."""
        return len(self._graph.reach([self._root]))

    def is_decomposable(self) -> bool:
        """Whether this is a DNNF: no two children of an AND test the same feature."""
        return is_decomposable(self._graph, [self._root])

    def condition(self, values: Mapping[str, object]) -> Circuit:
        """Fix some features to values. The result no longer depends on them. Linear time."""
        space = self._graph.space
        cells = {}
        for name, given in values.items():
            axis, value = space.axes[space.index(name)], plain(given)
            if value is None and not axis.missing:
                raise InputError(f"{name!r} is not optional, so it needs a value.")
            cells[space.index(name)] = axis.value_cells if value is None else axis.cell(value)
        builder = Builder(space)

        def leaf(feature: int, mask: int) -> int:
            return mask >> cells[feature] & 1 if feature in cells else builder.leaf(feature, mask)

        graph, roots = builder.finish(builder.copy(self._graph, [self._root], leaf))
        return Circuit(graph, *roots)

    def is_consistent(self) -> bool:
        """Whether the circuit holds somewhere. Linear time on a DNNF, or else one SAT call."""
        graph = self._graph
        if self.is_decomposable():
            return graph.meets([self._root], graph.space.full)[0]
        cnf = Cnf(graph.space)
        holds = cnf.implying(graph, self._root)
        return Sat(cnf.take(), hard=True).solve_in_one_call([holds])

    def _combine(self, op: int, other: Circuit) -> Circuit:
        builder = Builder(shared_space([self, other]))
        roots = [builder.copy(part._graph, [part._root])[0] for part in (self, other)]
        graph, roots = builder.finish([builder.gate(op, roots, flatten=True)])
        return Circuit(graph, *roots)

    def __and__(self, other: Circuit) -> Circuit:
        return self._combine(AND, other) if isinstance(other, Circuit) else NotImplemented

    def __or__(self, other: Circuit) -> Circuit:
        return self._combine(OR, other) if isinstance(other, Circuit) else NotImplemented

    def __invert__(self) -> Circuit:
        builder = Builder(self._graph.space)
        graph, roots = builder.finish([builder.negate(builder.copy(self._graph, [self._root])[0])])
        return Circuit(graph, *roots)

    def __bool__(self) -> bool:
        raise TypeError("a circuit has no truth value: use & | ~ in place of and, or, not")

    def __repr__(self) -> str:
        return f"<Circuit of {self.size} nodes over {len(self.features)} features>"


def shared_space(circuits: Iterable[Circuit]) -> Space:
    """The space of some circuits, which must all have the same."""
    first, *others = (circuit._graph.space for circuit in circuits)
    if any(space != first for space in others):
        raise InputError(
            "these circuits are over different features. Make them from one call of "
            "Circuit.variables, or take them from one model."
        )
    return first
