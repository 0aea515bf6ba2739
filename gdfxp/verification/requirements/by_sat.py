"""Deciding claims about rules and circuits, by SAT."""

from collections.abc import Sequence

from gdfxp.bits import mask_of
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import Builder
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.model import Model
from gdfxp.verification.requirements.claims import Avoids, Claim, Monotone, Point
from gdfxp.verification.requirements.twins import Twins


class SatDecider:
    """The `Decider` of a model that has a circuit for each class."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        circuits, scope = self.model.circuits, claim.scope
        twins = Twins(self.model.space, () if isinstance(claim, Avoids) else claim.features)
        builder = Builder(twins.space)
        first, second = twins.both(builder, circuits.graph, circuits.classes)
        parts = [root for (root,) in twins.both(builder, scope.graph, [scope.root])]
        if isinstance(claim, Avoids):
            parts.append(builder.disj(first[c] for c in claim.banned))
        else:
            order = claim.order if isinstance(claim, Monotone) else range(len(first))
            lower = [builder.disj(second[c] for c in order[:at]) for at in range(len(order))]
            falls = (builder.conj((first[c], low)) for c, low in zip(order, lower, strict=True))
            parts.append(builder.disj(falls))
        if isinstance(claim, Monotone):
            f, line = claim.feature, claim.line
            cuts = [(mask_of(line[:at]), mask_of(line[at:])) for at in range(1, len(line))]
            parts.append(builder.disj(builder.term({f: a, twins.of(f): b}) for a, b in cuts))
        cnf = Cnf(twins.space)
        cnf.require(builder.view(), builder.conj(parts))
        if not (solver := Sat(cnf.take(), hard=True)).solve_unsliced((), deadline):
            return None
        return twins.split(cnf.point(solver.model()))[: 1 if isinstance(claim, Avoids) else 2]
