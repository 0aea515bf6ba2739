"""The cheapest AXp or CXp, by implicit hitting sets.

An explanation of one kind hits all those of the other, its *duals*. So take the cheapest hitting
set of the duals found so far. If it explains, nothing cheaper can; if not, it yields one more dual
(Ignatiev et al., "Smallest MUS extraction with minimal hitting set dualization", 2015).
"""

import math
from collections.abc import Iterable, Sequence

from gdfxp.circuits.cnf import Clause
from gdfxp.circuits.solver import MaxSat
from gdfxp.explanation.algorithms.deletion import shrink
from gdfxp.explanation.algorithms.problem import (
    ExplanationKind,
    ExplanationProblem,
    Features,
    dual_of,
)


def smallest(
    problem: ExplanationProblem, kind: ExplanationKind, costs: Sequence[int]
) -> Features | None:
    """Find the explanation of least cost, if there is any. Among equals, earlier features win."""
    if not problem.is_weak(kind, problem.features):
        return None
    if problem.is_weak(kind, frozenset()):
        return frozenset()
    search = _HittingSetSearch(problem, kind, costs)
    best = search.cheapest([], math.inf)
    assert best is not None
    bound, settled = search.cost(best), 0
    while unsettled := [feature for feature in best if feature >= settled]:
        # All features below `settled` stay as they are. Can the next one come any earlier?
        following = min(unsettled)
        earlier = _any_of(problem.features.intersection(range(settled, following)))
        kept = [[f + 1 if f in best else -f - 1] for f in problem.order if f < settled]
        better = search.cheapest([*kept, earlier], bound) if earlier else None
        best, settled = (best, following + 1) if better is None else (better, settled)
    return best


def _any_of(features: Iterable[int]) -> Clause:
    return [feature + 1 for feature in sorted(features)]


class _HittingSetSearch:
    """Keeps the duals that it has found, from one call of `cheapest` to the next."""

    def __init__(
        self, problem: ExplanationProblem, kind: ExplanationKind, costs: Sequence[int]
    ) -> None:
        self.problem, self.kind, self.costs = problem, kind, costs
        self.duals: list[Clause] = []

    def cost(self, features: Features) -> int:
        return sum(self.costs[feature] for feature in features)

    def cheapest(self, conditions: list[Clause], bound: float) -> Features | None:
        """Find the cheapest explanation that meets some clauses, unless it costs over a bound."""
        problem = self.problem
        solver = MaxSat({f + 1: self.costs[f] for f in problem.order}, problem.deadline)
        for clause in (*self.duals, *conditions):
            solver.add(clause)
        while True:
            problem.count_sat_call()
            if (chosen := solver.cheapest()) is None:
                return None
            candidate = grown = frozenset(variable - 1 for variable in chosen)
            if self.cost(candidate) > bound:
                return None
            # Duals that share no feature each raise the next bound, so collect a whole round.
            while not problem.is_weak(self.kind, grown):
                dual = shrink(problem, dual_of(self.kind), problem.features - grown)
                self.duals.append(_any_of(dual))
                solver.add(_any_of(dual))
                grown |= dual
            if grown == candidate:
                return candidate
