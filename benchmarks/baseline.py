"""The paper's method: `condition` in PySDD for each check, deletion, and MARCO on PySAT.

It follows the algorithms of Huang et al. (2021). So that it is not needlessly slow, conditioning
stops at a constant, and features and variables that no SDD depends on are left out.
`sdd_rules` and `sdd_files` make a `Baseline` from a decision set and from files.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from pysat.solvers import Solver
from pysdd.sdd import SddManager, SddNode

Row = Mapping[str, Any]
Features = frozenset[str]
Encoder = Callable[[Any], list[int]]
"""From a feature's value to the literals that fix it."""

_MOST_DEAD_NODES = 200_000


class Baseline:
    """Explains rows, given as dicts, by sets of feature names.

    `classes` has an SDD for each class. `encoders` is in feature order. If `complement` is given,
    it is the class wherever the only SDD is false, and validity stands in for its consistency.
    """

    def __init__(
        self,
        manager: SddManager,
        classes: Mapping[Any, SddNode],
        encoders: Mapping[str, Encoder],
        complement: Any = None,
    ) -> None:
        manager.auto_gc_and_minimize_off()
        self._manager = manager
        self._classes = dict(classes)
        self._encoders = dict(encoders)
        self._complement = complement
        self.features = tuple(encoders)
        self.sat_calls = 0

    def predict(self, row: Row) -> Any:
        return self._label(self._encode(row))

    def axp(self, row: Row) -> Features:
        return _shrink(self.features, self._question(row))

    def cxp(self, row: Row) -> Features | None:
        """None if no other class is possible at all."""
        forces = self._question(row)
        return None if forces(()) else self._shrink_cxp(self.features, forces)

    def explanations(self, row: Row) -> tuple[set[Features], set[Features]]:
        """All AXps and all CXps."""
        found: dict[str, set[Features]] = {"axp": set(), "cxp": set()}
        for kind, features in self.marco(row):
            found[kind].add(features)
        return found["axp"], found["cxp"]

    def marco(self, row: Row) -> Iterator[tuple[str, Features]]:
        """Each explanation after its kind, "axp" or "cxp". A true variable fixes its feature."""
        forces = self._question(row)
        variables = {name: number for number, name in enumerate(self.features, 1)}
        with Solver(name="glucose4") as solver:
            while True:
                self.sat_calls += 1
                if not solver.solve():
                    return
                model = set(solver.get_model())
                fixed = [name for name in self.features if variables[name] in model]
                if forces(fixed):
                    axp = _shrink(fixed, forces)
                    solver.add_clause(sorted(-variables[name] for name in axp))
                    yield "axp", axp
                else:
                    free = [name for name in self.features if variables[name] not in model]
                    cxp = self._shrink_cxp(free, forces)
                    solver.add_clause(sorted(variables[name] for name in cxp))
                    yield "cxp", cxp

    def _shrink_cxp(
        self, free: Sequence[str], forces: Callable[[Collection[str]], bool]
    ) -> Features:
        return _shrink(free, lambda rest: not forces([f for f in self.features if f not in rest]))

    def _encode(self, row: Row) -> dict[str, list[int]]:
        return {name: encoder(row[name]) for name, encoder in self._encoders.items()}

    def _condition(self, node: SddNode, literals: list[int]) -> SddNode:
        condition = self._manager.condition
        for literal in literals:
            node = condition(literal, node)
            if node.is_false() or node.is_true():
                break
        return node

    def _label(self, point: dict[str, list[int]]) -> Any:
        literals = [literal for own in point.values() for literal in own]
        for label, node in self._classes.items():
            if not self._condition(node, literals).is_false():
                return label
        return self._complement

    def _question(self, row: Row) -> Callable[[Collection[str]], bool]:
        """The test "do these features, fixed as in the row, force its class?"."""
        point = self._encode(row)
        label = self._label(point)
        others = [node for other, node in self._classes.items() if other != label]
        by_validity = self._complement is not None and not others

        def forces(fixed: Collection[str]) -> bool:
            if self._manager.dead_count() > _MOST_DEAD_NODES:
                self._manager.garbage_collect()
            literals = [literal for name in fixed for literal in point[name]]
            if by_validity:
                # SDDs are canonical, so a valid one is the constant and nothing need be counted.
                return bool(self._condition(self._classes[label], literals).is_true())
            return all(self._condition(node, literals).is_false() for node in others)

        return forces


def _shrink(features: Sequence[str], enough: Callable[[Collection[str]], bool]) -> Features:
    """Deletion: in order, drop each feature without which the rest are still enough."""
    kept = dict.fromkeys(features)
    for name in features:
        rest = kept.copy()
        del rest[name]
        if enough(rest):
            kept = rest
    return frozenset(kept)
