"""Rules to circuits. Nothing is expanded: the graph grows in step with the text."""

from itertools import groupby

from gdfxp.circuits.classes import Circuits
from gdfxp.circuits.graph import FALSE, TRUE
from gdfxp.errors import InputError
from gdfxp.features.space import Space
from gdfxp.messages import option
from gdfxp.rules.decision_set import DecisionSet, is_ordered, precedence
from gdfxp.rules.domains import blaming
from gdfxp.rules.translator import Translator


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
