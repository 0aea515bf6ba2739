"""Circuits as clauses.

Every feature has the *order encoding*: a variable for each "the cell is c or later", each implying
the one before. So every assignment that satisfies the clauses is a real point, and a run of cells
takes two literals at most. The clauses also rule out what the space's assumptions forbid.
"""

from collections.abc import Iterable, Sequence

from gdfxp.bits import runs
from gdfxp.circuits.graph import AND, LEAF, OR, Graph, LeafKey, Term, leaf_key
from gdfxp.features.space import Space

Clause = list[int]


class Cnf:
    """A growing formula. `take` hands over the clauses added since it was last called."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.clauses: list[Clause] = []
        # The variable of "feature f is in cell c or later" is self._base[f] + c, for c >= 1.
        self._base = [offset - f for f, offset in enumerate(space.offsets)]
        self.variables = self._base[-1]
        self._sets: dict[LeafKey, tuple[int, ...]] = {}
        self._nodes: dict[Graph, dict[int, int]] = {}
        for base, axis in zip(self._base, space.axes, strict=False):
            self.clauses += ([-base - cell - 1, base + cell] for cell in range(1, axis.size - 1))
        for term in space.forbidden:
            self.forbid(term)

    def fresh(self) -> int:
        self.variables += 1
        return self.variables

    def take(self) -> list[Clause]:
        taken, self.clauses = self.clauses, []
        return taken

    def _run(self, feature: int, start: int, stop: int) -> tuple[int, ...]:
        base = self._base[feature]
        low = (base + start,) if start else ()
        return (*low, -base - stop) if stop < self.space.axes[feature].size else low

    def within(self, feature: int, mask: int) -> tuple[int, ...]:
        """Return literals that are all true exactly if the feature lies in a set of cells."""
        literals = self._sets.get(key := leaf_key(feature, mask))
        if literals is None:
            inside = list(runs(mask))
            if len(inside) == 1:
                literals = self._run(feature, *inside[0])
            else:
                variable = self.fresh()
                outside = runs(self.space.full[feature] ^ mask)
                for stretches, literal in ((inside, variable), (outside, -variable)):
                    for stretch in stretches:
                        self.clauses.append([*(-x for x in self._run(feature, *stretch)), literal])
                literals = (variable,)
            self._sets[key] = literals
        return literals

    def all_of(self, literals: Iterable[int]) -> int:
        """Return a new literal that implies all of some literals."""
        variable = self.fresh()
        self.clauses += ([-variable, literal] for literal in list(literals))
        return variable

    def any_of(self, literals: Iterable[int]) -> int:
        """Return a new literal that implies at least one of some literals."""
        clause, variable = list(literals), self.fresh()
        self.clauses.append([-variable, *clause])
        return variable

    def two_of(self, literals: Sequence[int]) -> int:
        """Return a new literal that implies at least two of some literals, in linear size."""
        pairs, earlier = [], self.any_of(())
        for literal in literals:
            pairs.append(self.all_of((literal, earlier)))
            earlier = self.any_of((literal, earlier))
        return self.any_of(pairs)

    def implying(self, graph: Graph, root: int) -> int:
        """A literal that can be true exactly where a circuit holds.

        A circuit is monotone in its leaves, so one direction of each gate's definition is enough
        (Plaisted and Greenbaum). Leaves get no variable of their own where their literals fit
        into the parent's clauses: a negated rule is a single clause.
        """
        known = self._nodes.setdefault(graph, {})
        nodes, stack = graph.nodes, [root]
        while stack:
            node = stack.pop()
            if node in known:
                continue
            op, children, feature, mask = nodes[node]
            if op == LEAF:
                known[node] = self.all_of(self.within(feature, mask))
            elif pending := [c for c in children if c not in known and nodes[c].op != LEAF]:
                stack += [node, *pending]
            else:
                literals = self._operands(graph, op, children)
                known[node] = self.all_of(literals) if op == AND else self.any_of(literals)
        return known[root]

    def _operands(self, graph: Graph, op: int, children: Iterable[int]) -> list[int]:
        literals: list[int] = []
        for child in children:
            kind, _, feature, mask = graph.nodes[child]
            if kind != LEAF:
                literals.append(self.implying(graph, child))
            elif op == AND:
                literals += self.within(feature, mask)
            else:
                literals += [-x for x in self.within(feature, self.space.full[feature] ^ mask)]
        return literals

    def forbid(self, term: Term, *unless: int) -> None:
        """Rule out the points of a term, unless one of some literals is true."""
        inside = [literal for test in term.items() for literal in self.within(*test)]
        self.clauses.append([*unless, *(-literal for literal in inside)])

    def require(self, graph: Graph, root: int) -> None:
        """Make a circuit hold, with no variable for the gates at its top."""
        stack, seen = [root], {root}
        while stack:
            node = stack.pop()
            op, children, _, _ = graph.nodes[node]
            if op == AND:
                stack += (child for child in reversed(children) if child not in seen)
                seen.update(children)
            else:
                self.clauses.append(self._operands(graph, OR, [node] if op == LEAF else children))

    def point(self, model: Sequence[int]) -> list[int]:
        """Read the point from a solver's model, which may stop short of the unused variables."""
        true = [literal > 0 for literal in model[: self._base[-1]]]
        return [sum(true[a:b]) for a, b in zip(self._base, self._base[1:], strict=False)]
