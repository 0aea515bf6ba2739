"""The paper's two definitions: weak AXp and weak CXp."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Final, Literal, TypeAlias

from gdfxp.deadline import Deadline

Features: TypeAlias = frozenset[int]
ExplanationKind: TypeAlias = Literal["axp", "cxp"]
AXP: Final = "axp"
CXP: Final = "cxp"


class ExplanationProblem(ABC):
    """A classifier and one row to explain.

    `features` is the paper's F, less the features that may not change. `order` has the same
    features, in the order in which deletion tries them.
    """

    def __init__(self, order: Sequence[int], deadline: Deadline) -> None:
        self.order = order
        self.features = frozenset(order)
        self.deadline = deadline

    @abstractmethod
    def is_weak_cxp(self, free: Features) -> bool:
        """Say whether another class can hold if these features are free and the rest are fixed."""

    def is_weak_axp(self, fixed: Features) -> bool:
        """Say whether the row's values of these features force its class, whatever the rest are."""
        return not self.is_weak_cxp(self.features - fixed)

    def is_weak(self, kind: ExplanationKind, features: Features) -> bool:
        """Ask `is_weak_axp` or `is_weak_cxp`, for algorithms that are the same for both kinds."""
        return self.is_weak_axp(features) if kind == AXP else self.is_weak_cxp(features)

    def shrunk(self, kind: ExplanationKind, seed: Features) -> Features | None:
        """Return what deletion makes of a seed, if the problem has a quicker way to know that."""
        return None

    @abstractmethod
    def count_sat_call(self) -> None:
        """Note that an algorithm has called a SAT solver, for `Explainer.sat_calls`."""


def dual_of(kind: ExplanationKind) -> ExplanationKind:
    """Return the other kind. Each AXp shares a feature with each CXp."""
    return CXP if kind == AXP else AXP
