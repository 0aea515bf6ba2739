"""The paper's algorithms for finding one AXp and one CXp: drop each feature that is not needed.

The paper calls the set that they start from the *seed*. Each takes one check for each feature.
"""

from gdfxp.explanation.algorithms.problem import (
    AXP,
    ExplanationKind,
    ExplanationProblem,
    Features,
    dual_of,
)


def find_axp(problem: ExplanationProblem, seed: Features) -> Features:
    """Shrink a weak AXp to an AXp."""
    fixed = seed
    for feature in problem.order:
        if feature in fixed and problem.is_weak_axp(fixed - {feature}):
            fixed -= {feature}
    return fixed


def find_cxp(problem: ExplanationProblem, seed: Features) -> Features:
    """Shrink a weak CXp to a CXp."""
    free = seed
    for feature in problem.order:
        if feature in free and problem.is_weak_cxp(free - {feature}):
            free -= {feature}
    return free


def shrink(problem: ExplanationProblem, kind: ExplanationKind, seed: Features) -> Features:
    """Run `find_axp` or `find_cxp`, for algorithms that do so many times."""
    if (known := problem.shrunk(kind, seed)) is not None:
        return known
    return find_axp(problem, seed) if kind == AXP else find_cxp(problem, seed)


def one_explanation(problem: ExplanationProblem, kind: ExplanationKind) -> Features | None:
    """Find the AXp or the CXp whose seed is all features. None means that there is no CXp."""
    if kind == AXP:
        return find_axp(problem, problem.features)
    return find_cxp(problem, problem.features) if problem.is_weak_cxp(problem.features) else None


def is_unique(problem: ExplanationProblem, kind: ExplanationKind, explanation: Features) -> bool:
    """Say whether a row has no other explanation of this kind.

    That is so exactly if each of its features is, by itself, an explanation of the other kind.
    """
    return all(problem.is_weak(dual_of(kind), frozenset({feature})) for feature in explanation)
