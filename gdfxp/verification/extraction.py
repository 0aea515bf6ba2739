"""Rules for a model that has only circuits."""

from itertools import islice

from gdfxp.circuits.graph import Builder
from gdfxp.circuits.regions import Cover, irredundant
from gdfxp.deadline import Deadline
from gdfxp.errors import LimitError
from gdfxp.model import Model
from gdfxp.rules.decision_set import DecisionSet, Rule
from gdfxp.rules.describing import describe_box

MOST_RULES = 20_000


def rules_of(model: Model, deadline: Deadline) -> DecisionSet:
    """Return the model's own rules, or else maximal rules that cover each class's circuit."""
    if model.rules is not None:
        return model.rules
    circuits, space = model.circuits, model.space
    rules: list[Rule] = []
    for label, root in zip(model.classes, circuits.exclusive, strict=True):
        terms = circuits.graph.terms(root)
        if terms is None:
            builder = Builder(space)
            cover = Cover(builder, builder.copy(circuits.graph, [root])[0], deadline)
            terms = [term for term, _ in islice(cover, MOST_RULES + 1 - len(rules))]
            if len(rules) + len(terms) > MOST_RULES:
                raise LimitError(
                    f"as rules, this model would need more than {MOST_RULES:,}. "
                    "Keep it as circuits: write .json or .nnf."
                )
            terms = [terms[index] for index in irredundant(space, terms, deadline)]
        rules += (Rule(describe_box(space, term), label) for term in terms)
    default = None if circuits.default is None else model.classes[circuits.default]
    return DecisionSet(
        rules,
        features=model.features,
        default=default,
        classes=model.classes,
        assumptions=model.assumptions,
    )
