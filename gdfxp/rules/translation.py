"""Rules to circuits. Nothing is expanded: the graph grows in step with the text."""

from itertools import groupby

from gdfxp.circuits.classes import Circuits
from gdfxp.circuits.graph import AND, FALSE, OR, TRUE, Builder
from gdfxp.errors import InputError
from gdfxp.features.space import Space
from gdfxp.messages import option
from gdfxp.rules.conditions import And, Condition, Not, Or, Test
from gdfxp.rules.decision_set import DecisionSet, is_ordered, precedence
from gdfxp.rules.describing import cells_of
from gdfxp.rules.domains import blaming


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


def translate_conditions(rules: DecisionSet, space: Space) -> tuple[Translator, list[int]]:
    """Return a builder that holds the conditions of some rules, and the node of each."""
    builder, conditions = Translator(space), []
    for index, rule in enumerate(rules):
        with blaming(rules, index, rules.source):
            conditions.append(builder.condition(rule.condition))
    return builder, conditions


def translate(rules: DecisionSet, space: Space) -> Circuits:
    """Build one circuit for each class, by the policy and the default of rules that do not vote."""
    assert rules.policy != "vote", "rules that vote have no circuits"
    _refuse_weights(rules)
    builder, conditions = translate_conditions(rules, space)
    parts: dict[object, list[int]] = {label: [] for label in rules.classes}

    if is_ordered(rules):
        # A run of rules with one class decides where no earlier run holds.
        uncovered, exclusive = TRUE, []
        for label, run in groupby(precedence(rules), key=lambda index: rules[index].label):
            holds = builder.disj(conditions[index] for index in run)
            parts[label].append(builder.conj((holds, uncovered)))
            uncovered = builder.conj((builder.negate(holds), uncovered))
    else:
        for rule, condition in zip(rules, conditions, strict=True):
            parts[rule.label].append(condition)
        written = {label: builder.disj(nodes) for label, nodes in parts.items()}
        exclusive = conditions if rules.policy == "unique" else list(written.values())
        others = (root for label, root in written.items() if label != rules.default)
        uncovered = builder.conj(map(builder.negate, others))

    if rules.default is not None:
        parts[rules.default].append(uncovered)
        uncovered = FALSE
    classes = tuple(builder.disj(nodes) for nodes in parts.values())
    default = None if rules.default is None else rules.classes.index(rules.default)
    graph = builder.graph()
    return Circuits(graph, classes, uncovered, tuple(exclusive), tuple(conditions), default)


def _refuse_weights(rules: DecisionSet) -> None:
    for index, rule in enumerate(rules):
        if rule.weight is not None:
            with blaming(rules, index, rules.source):
                raise InputError(
                    f"this rule has a weight, which the policy {rules.policy} does not use. Write "
                    f"POLICY vote, or add {option('policy', 'vote')}. To ignore the weights, add "
                    f"{option('policy', rules.policy)}."
                )
