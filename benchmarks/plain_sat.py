"""One AXp of an ordered list of threshold rules, by one call of an incremental solver a feature."""

import math
from bisect import bisect_right
from itertools import count, pairwise
from typing import Any

from pysat.solvers import Solver

from gdfxp import GDF
from gdfxp.rules.conditions import conjuncts


class PlainSat:
    """A variable for each "value >= threshold", each rule, and each "no rule so far holds"."""

    def __init__(self, model: GDF) -> None:
        fresh = count(1)
        self._rules = [(dict.fromkeys(_bounds(rule.condition)), rule.label) for rule in model.rules]
        self._default = model.rules.default
        cuts = sorted({bound[:2] for bounds, _ in self._rules for bound in bounds})
        variables = {cut: next(fresh) for cut in cuts}
        self._cuts = {
            name: (
                [at for n, at in cuts if n == name],
                [v for (n, _), v in variables.items() if n == name],
            )
            for name in model.feature_names
        }
        clauses = [[-high, low] for _, own in self._cuts.values() for low, high in pairwise(own)]

        def conjunction(literals: list[int]) -> int:
            own = next(fresh)
            clauses.extend([[own, *(-x for x in literals)], *([-own, x] for x in literals)])
            return own

        deciding: dict[Any, list[int]] = {label: [] for label in model.classes}
        none_yet = conjunction([])
        for bounds, label in self._rules:
            holds = conjunction([sign * variables[name, at] for name, at, sign in bounds])
            deciding[label].append(conjunction([holds, none_yet]))
            none_yet = conjunction([-holds, none_yet])
        deciding[self._default].append(none_yet)
        self._not = {label: conjunction([-x for x in own]) for label, own in deciding.items()}
        self._solver = Solver(name="minisat22", bootstrap_with=clauses)

    def axp(self, row: dict[str, float]) -> frozenset[str]:
        holding = (
            label
            for bounds, label in self._rules
            if all((row[name] >= at) == (sign > 0) for name, at, sign in bounds)
        )
        other, fixed = self._not[next(holding, self._default)], {}
        for name, (cuts, variables) in self._cuts.items():
            at = bisect_right(cuts, row[name])
            fixed[name] = [*variables[:at][-1:], *(-v for v in variables[at:][:1])]
        for name in list(fixed):
            rest = [x for own, literals in fixed.items() if own != name for x in literals]
            if not self._solver.solve([other, *rest]):
                del fixed[name]
        return frozenset(fixed)


def _bounds(condition: Any) -> list[tuple[str, float, int]]:
    """(feature, t, 1) for value >= t, and (feature, t, -1) for its opposite."""
    found = []
    for test in conjuncts(condition):
        span = test.interval
        for end, above, sign in (
            (span.low, not span.low_closed, 1),
            (span.high, span.high_closed, -1),
        ):
            if end is not None:
                found.append((test.feature, math.nextafter(end, math.inf) if above else end, sign))
    return found
