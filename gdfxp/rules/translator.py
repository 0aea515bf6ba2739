"""Conditions to nodes of a graph."""

from gdfxp.circuits.graph import AND, OR, Builder
from gdfxp.features.space import Space
from gdfxp.rules.conditions import And, Condition, Not, Or, Test
from gdfxp.rules.describing import cells_of


class Translator(Builder):
    """A builder that also takes conditions, on a space that is cut for them."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        # By identity: 1 and True are equal in Python, yet may be two categories. Holding the
        # condition keeps its id from being used again.
        self._conditions: dict[tuple[int, bool], tuple[int, Condition]] = {}

    def condition(self, condition: Condition, holds: bool = True) -> int:
        """Return the node of a condition, or of its complement. Tests of one feature merge."""
        if (known := self._conditions.get(key := (id(condition), holds))) is None:
            known = self._conditions[key] = self._translated(condition, holds), condition
        return known[0]

    def _translated(self, condition: Condition, holds: bool) -> int:
        if isinstance(condition, Not):
            return self.condition(condition.part, not holds)
        if isinstance(condition, And | Or):
            op = AND if isinstance(condition, And) == holds else OR
            return self.gate(op, [self.condition(part, holds) for part in condition.parts], True)
        assert isinstance(condition, Test)
        feature = self.space.indices[condition.feature]
        axis = self.space.axes[feature]
        mask = cells_of(condition, axis)
        return self.leaf(feature, mask if holds else axis.full ^ mask)
