"""The assumptions that keep a dead rule from deciding."""

from gdfxp.bits import members
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.solver import Sat
from gdfxp.features.space import Space
from gdfxp.verification.rule_geometry import RuleGeometry


class RuledOut:
    """A solver on all points, in which each assumption has a literal that switches it on."""

    def __init__(self, layout: RuleGeometry) -> None:
        self._layout, self._cnf, self._solver = layout, Cnf(Space(layout.space.axes)), Sat()
        self._texts: dict[int, str] = {}
        for assumed in layout.space.assumed:
            self._texts[switch := self._cnf.fresh()] = str(assumed.statement)
            for term in assumed.terms:
                self._cnf.forbid(term, -switch)

    def by(self, dead: int) -> tuple[str, ...]:
        """Return a minimal set of assumptions under which a dead rule is dead. It may be empty."""
        layout, node = self._layout, self._layout.nodes[dead]
        masks = members(layout.near(node, layout.masking(dead)))
        roots = [node, *(layout.builder.negate(layout.nodes[rule]) for rule in masks)]
        decides = [self._cnf.implying(layout.graph, root) for root in roots]
        self._solver.add(self._cnf.take())

        def is_dead(switches: set[int]) -> bool:
            return not self._solver.solve([*decides, *sorted(switches)], layout.deadline)

        if is_dead(set()) or not is_dead(set(self._texts)):
            return ()
        needed = self._texts.keys() & self._solver.core()
        for switch in sorted(needed, reverse=True):
            needed -= {switch} if is_dead(needed - {switch}) else set()
        return tuple(self._texts[switch] for switch in sorted(needed))
