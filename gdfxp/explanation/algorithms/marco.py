"""The paper's algorithm for enumerating all AXps and CXps.

It adapts MARCO (Liffiton, Previti, Malik and Marques-Silva, "Fast, flexible MUS enumeration",
2016). A SAT solver proposes a set of features that no known explanation accounts for. Deletion
shrinks that set to an AXp, or the other features to a CXp, and a clause blocks the result.
"""

from collections.abc import Iterator
from random import Random

from gdfxp.circuits.solver import Sat
from gdfxp.explanation.algorithms.deletion import shrink
from gdfxp.explanation.algorithms.problem import (
    AXP,
    CXP,
    ExplanationKind,
    ExplanationProblem,
    Features,
)


class Marco:
    """Yields every AXp and CXp, with one SAT call for each and a last, unsatisfiable one.

    The solver's variable `feature + 1` is true if that feature is fixed. `favoured` is the kind
    that the solver is steered towards, and may be changed between two explanations.

    Under one order of deletion, the first explanations all lack the same features. If the list is
    `varied`, each later one gets another order, so that its start is a fairer sample.
    """

    def __init__(
        self, problem: ExplanationProblem, favoured: ExplanationKind, varied: bool = False
    ) -> None:
        self.problem = problem
        self.favoured = favoured
        self._solver = Sat()
        self._random = Random(0) if varied else None

    def __iter__(self) -> Iterator[tuple[ExplanationKind, Features]]:
        problem = self.problem
        while (fixed := self._next_seed()) is not None:
            if problem.is_weak_axp(fixed):
                axp = shrink(problem, AXP, fixed)
                self.block_axp(axp)
                yield AXP, axp
            else:
                cxp = shrink(problem, CXP, problem.features - fixed)
                self.block_cxp(cxp)
                yield CXP, cxp
            if (random := self._random) is not None:
                # Unlike `shuffle`, `random` gives the same numbers in every release of Python.
                problem.order = sorted(problem.order, key=lambda _: random.random())

    def block_axp(self, axp: Features) -> None:
        """Make every later seed free some feature of an AXp."""
        self._solver.add([[-(feature + 1) for feature in sorted(axp)]])

    def block_cxp(self, cxp: Features) -> None:
        """Make every later seed fix some feature of a CXp."""
        self._solver.add([[feature + 1 for feature in sorted(cxp)]])

    def _next_seed(self) -> Features | None:
        """Return the fixed features of a solution of the clauses, or None if there is none."""
        problem, solver = self.problem, self._solver
        sign = 1 if self.favoured == AXP else -1
        solver.prefer([sign * (feature + 1) for feature in problem.order])
        problem.count_sat_call()
        if not solver.solve(deadline=problem.deadline):
            return None
        return problem.features & {literal - 1 for literal in solver.model() if literal > 0}
