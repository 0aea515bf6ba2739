"""The public circuit type."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.compilation import Budget, compile_circuits
from gdfxp.circuits.graph import AND, OR, Builder, Graph
from gdfxp.circuits.negation import complement
from gdfxp.circuits.properties import count, is_decomposable, is_evidently_deterministic
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.errors import InputError
from gdfxp.features.feature import Feature
from gdfxp.features.space import Space
from gdfxp.features.values import plain
from gdfxp.pickling import SavedFields


@dataclass(frozen=True, eq=False)
class RootedGraph(SavedFields):
    """A circuit as the other layers see it. `Circuit` is the same circuit as users see it.

    `complement` is the root of a decomposable complement in the same graph, if the circuit's source
    gave one. `deterministic` is true if that is known or asserted. `opposite` is the circuit that
    this one is the complement of, which may be the easier one to count.
    """

    graph: Graph
    root: int
    complement: int | None = None
    deterministic: bool = False
    opposite: RootedGraph | None = None

    def is_decomposable(self) -> bool:
        return is_decomposable(self.graph, [self.root])

    @cached_property
    def countable(self) -> bool:
        """Whether the circuit is known to be a d-DNNF, whose points are counted in linear time."""
        if not self.is_decomposable():
            return False
        return self.deterministic or is_evidently_deterministic(self.graph, [self.root])

    def model_count(self, deadline: Deadline) -> int:
        graph, root = self.graph, self.root
        if graph.space.forbidden:
            graph, (root,) = compile_circuits(*self._on_inputs(), Budget.ample(deadline))
        elif not self.countable:
            if self.opposite is not None:
                return _count_points(graph.space) - self.opposite.model_count(deadline)
            graph, (root,) = compile_circuits(graph, [root], Budget.ample(deadline))
        return count(graph, root, graph.space.full)

    def _on_inputs(self) -> tuple[Graph, list[int]]:
        """Return the circuit that also fails wherever an assumption is broken."""
        builder = Builder(self.graph.space)
        kept = [builder.negate(builder.term(term)) for term in builder.space.forbidden]
        return builder.finish([builder.conj([*builder.copy(self.graph, [self.root]), *kept])])

    def known_roots(self) -> list[int]:
        """Return the root, followed by that of the complement if there is one."""
        return [self.root] if self.complement is None else [self.root, self.complement]

    def with_leaves(self, builder: Builder, leaf: Callable[[int, int], int]) -> RootedGraph:
        """Put the same gates over other leaves. Opposite leaves must become opposite circuits."""
        graph, (root, *rest) = builder.finish(builder.copy(self.graph, self.known_roots(), leaf))
        opposite = self.opposite and self.opposite.with_leaves(builder, leaf)
        return RootedGraph(graph, root, next(iter(rest), None), self.deterministic, opposite)

    def negated(self) -> RootedGraph:
        if self.complement is not None:
            return RootedGraph(self.graph, self.complement, self.root, self.deterministic)
        builder = Builder(self.graph.space)
        (root,) = builder.copy(self.graph, [self.root])
        negated = complement(builder, root) if self.is_decomposable() else None
        graph, (root,) = builder.finish([builder.negate(root) if negated is None else negated])
        return RootedGraph(graph, root, opposite=replace(self, opposite=None))


@dataclass(frozen=True, eq=False, repr=False)
class Circuit(SavedFields):
    """A Boolean function of some features, in negation normal form.

    Take circuits from `Circuit.variables`, `GDF.circuits` or `from_sdd`, and combine them with
    `&`, `|` and `~`. A circuit is immutable. One from a model with assumptions keeps them: its
    queries range over the inputs that they leave, and do not take linear time.

    Examples
    --------
    >>> import gdfxp
    >>> a, b = gdfxp.Circuit.variables(["a", "b"])
    >>> (a & ~b | ~a & b).model_count()
    2
    """

    _rooted: RootedGraph

    @staticmethod
    def variables(names: int | Iterable[str]) -> tuple[Circuit, ...]:
        """Make Boolean features, and a circuit for each.

        Parameters
        ----------
        names : int or list of str
            The names of the features. A number n gives x1 to xn.

        Returns
        -------
        tuple of Circuit
            For each feature, the circuit that holds where it is true. These can be combined.

        Examples
        --------
        >>> import gdfxp
        >>> x1, x2 = gdfxp.Circuit.variables(2)
        >>> [feature.name for feature in (x1 & x2).features]
        ['x1', 'x2']
        """
        builder = Builder(Space.booleans(names))
        roots = [builder.literal(number) for number in range(1, len(builder.space) + 1)]
        graph = builder.graph()
        return tuple(Circuit(RootedGraph(graph, root)) for root in roots)

    @property
    def features(self) -> tuple[Feature, ...]:
        """The features over which the circuit is defined, including those that it does not test."""
        return self._rooted.graph.space.features

    @cached_property
    def size(self) -> int:
        """The number of gates and leaves. A shared node counts once."""
        return len(self._rooted.graph.reach([self._rooted.root]))

    def is_decomposable(self) -> bool:
        """Say whether the circuit is a DNNF, on which many queries take linear time.

        Returns
        -------
        bool
            True exactly if the operands of each AND share no feature.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a & b).is_decomposable(), (a & (a | b)).is_decomposable()
        (True, False)
        """
        return self._rooted.is_decomposable()

    def condition(self, values: Mapping[str, object]) -> Circuit:
        """Fix the values of some features.

        Parameters
        ----------
        values : dict
            A value for each feature to fix. None means that an optional feature is missing. A
            feature that an assumption mentions is refused.

        Returns
        -------
        Circuit
            A circuit over the same features, which no longer depends on the fixed ones.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a | b).condition({"a": True}).is_valid()
        True
        """
        space, cells = self._rooted.graph.space, {}
        for name, given in values.items():
            axis, value = space.axes[space.index(name)], plain(given)
            if any(space.index(name) in term for term in space.forbidden):
                raise InputError(
                    f"an assumption mentions {name!r}, so fixing it would change which inputs can "
                    "occur. Give its value as one more assumption, or load the model without them."
                )
            if value is None and not axis.missing:
                raise InputError(f"{name!r} is not optional, so it needs a value.")
            cells[space.index(name)] = axis.value_cells if value is None else axis.cell(value)
        builder = Builder(space)

        def leaf(feature: int, mask: int) -> int:
            return mask >> cells[feature] & 1 if feature in cells else builder.leaf(feature, mask)

        return Circuit(self._rooted.with_leaves(builder, leaf))

    def assume_deterministic(self) -> Circuit:
        """Assert that the operands of each OR never hold together.

        A decomposable circuit is then counted in linear time. The claim is not checked, and answers
        may be wrong if it is false.

        Returns
        -------
        Circuit
            The same function, marked as deterministic.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a & b | ~a & ~b).assume_deterministic().model_count()
        2
        """
        return Circuit(replace(self._rooted, deterministic=True))

    def is_consistent(self, *, timeout: float | None = None) -> bool:
        """Say whether the circuit holds at some input.

        This takes linear time on a DNNF, and one SAT call otherwise.

        Parameters
        ----------
        timeout : float, optional
            The seconds after which to give up with `LimitError`.

        Returns
        -------
        bool
            True exactly if there is such an input.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a & b).is_consistent(), (a & b & ~a).is_consistent()
        (True, False)
        """
        graph, root, deadline = self._rooted.graph, self._rooted.root, Deadline(timeout)
        if self.is_decomposable() and not graph.space.forbidden:
            return graph.meets([root], graph.space.full)[0]
        cnf = Cnf(graph.space)
        holds = cnf.implying(graph, root)
        return Sat(cnf.take(), hard=True).solve_unsliced([holds], deadline)

    def is_valid(self, *, timeout: float | None = None) -> bool:
        """Say whether the circuit holds at every input.

        This takes linear time on a d-DNNF, and at most one SAT call otherwise.

        Parameters
        ----------
        timeout : float, optional
            The seconds after which to give up with `LimitError`.

        Returns
        -------
        bool
            True exactly if the circuit fails nowhere.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a | b).is_valid(), (a | b | ~a).is_valid()
        (False, True)
        """
        if self._rooted.countable and not self._rooted.graph.space.forbidden:
            return self.model_count() == _count_points(self._rooted.graph.space)
        return not (~self).is_consistent(timeout=timeout)

    def model_count(self, *, timeout: float | None = None) -> int:
        """Count the points at which the circuit holds.

        A point has a *cell* of each feature: a category, a range between thresholds, or "missing".
        A d-DNNF is counted in linear time. Other circuits are first compiled to an SDD, which can
        take exponential time and space.

        Parameters
        ----------
        timeout : float, optional
            The seconds that compiling may take before `LimitError` is raised. The default is 30.

        Returns
        -------
        int
            The exact number of points, over all of `features`.

        Examples
        --------
        >>> import gdfxp
        >>> a, b = gdfxp.Circuit.variables(["a", "b"])
        >>> (a | b).model_count(), a.model_count()
        (3, 2)
        """
        return self._rooted.model_count(Deadline(timeout))

    def _combine(self, op: int, other: Circuit) -> Circuit:
        builder, roots = in_one_graph([self, other])
        graph, (root,) = builder.finish([builder.gate(op, roots, flatten=True)])
        return Circuit(RootedGraph(graph, root))

    def __and__(self, other: Circuit) -> Circuit:
        return self._combine(AND, other) if isinstance(other, Circuit) else NotImplemented

    def __or__(self, other: Circuit) -> Circuit:
        return self._combine(OR, other) if isinstance(other, Circuit) else NotImplemented

    def __invert__(self) -> Circuit:
        return Circuit(self._rooted.negated())

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_graph" in state:  # an older pickle
            parts = [state[name] for name in ("_graph", "_root", "_complement", "_deterministic")]
            opposite = None if state["_opposite"] is None else rooted_graph_of(state["_opposite"])
            state = {"rooted": replace(RootedGraph(*parts), opposite=opposite)}
        super().__setstate__(state)

    def __bool__(self) -> bool:
        raise TypeError("a circuit has no truth value: use & | ~ in place of and, or, not")

    def __repr__(self) -> str:
        return f"<Circuit of {self.size} nodes over {len(self.features)} features>"


def rooted_graph_of(circuit: Circuit) -> RootedGraph:
    """Return the graph and the root inside a `Circuit`."""
    return circuit._rooted


def _count_points(space: Space) -> int:
    return math.prod(axis.size for axis in space.axes)


def in_one_graph(circuits: Iterable[Circuit]) -> tuple[Builder, list[int]]:
    """Copy circuits of one space into a new builder, and return it with their roots in it."""
    parts = [rooted_graph_of(circuit) for circuit in circuits]
    builder = Builder(parts[0].graph.space)
    if any(part.graph.space != builder.space for part in parts):
        alike = all(part.graph.space.axes == builder.space.axes for part in parts)
        what = "assumptions" if alike else "features"
        raise InputError(
            f"these circuits are over different {what}. Make them from one call of "
            "Circuit.variables, or take them from one model."
        )
    return builder, [builder.copy(part.graph, [part.root])[0] for part in parts]
