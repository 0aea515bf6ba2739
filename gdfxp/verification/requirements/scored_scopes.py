"""The scope of a claim in the form that the search for scores can heed."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from gdfxp import limits
from gdfxp.circuits.graph import AND, Builder, Term
from gdfxp.circuits.regions import Cover
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import OutOfEffortError
from gdfxp.features.space import Assumed, Space
from gdfxp.verification.requirements.claims import Scope

MOST_MULTIPLIED_OUT = 256


class Confines(NamedTuple):
    """The inputs of a scope lie in the `box`, and keep the assumptions of the `space`.

    They also lie in some term of each of the `choices`.
    """

    space: Space
    box: list[int]
    choices: list[list[Term]]


def confines_of(own: Space, scope: Scope, deadline: Deadline) -> Confines:
    """Write each part of an AND as a DNF, or its opposite as one, whichever is short."""
    builder, excluded, choices = Builder(own), [*own.forbidden], []
    for part in _conjuncts(builder, builder.copy(scope.graph, [scope.root])[0]):
        opposite = builder.negate(part)
        if (terms := builder.view().expanded(opposite, MOST_MULTIPLIED_OUT)) is not None:
            excluded += terms
        elif (terms := builder.view().expanded(part, MOST_MULTIPLIED_OUT)) is not None:
            choices.append(terms)
        else:
            boxes = islice(Cover(builder, opposite, deadline), limits.FORBIDDEN_TERMS.most + 1)
            excluded += (terms := [term for term, _ in boxes])
            if len(terms) > limits.FORBIDDEN_TERMS.most:
                raise OutOfEffortError("the condition has too many cases. Split the requirement.")
    box = list(own.full)
    for term in excluded:
        if len(term) <= 1:
            f, cells = next(iter(term.items()), (0, -1))
            box[f] &= ~cells
    assumed = [Assumed(None, "", tuple(term), (term,)) for term in excluded if len(term) > 1]
    return Confines(Space(own.axes, assumed=assumed), box, choices)


def _conjuncts(builder: Builder, root: int) -> Iterator[int]:
    waiting = [root]
    while waiting:
        if (node := builder.nodes[part := waiting.pop()]).op == AND:
            waiting += node.children
        else:
            yield part
