"""Requirements as cells, and the question that each kind of model must answer about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeAlias

from gdfxp.circuits.graph import AND, Builder, Graph, Term, box_at
from gdfxp.deadline import Deadline

Point: TypeAlias = Sequence[int]


@dataclass(frozen=True)
class Scope:
    """The points that a claim is about: those at which the circuit `root` holds.

    The space's assumptions are no part of it, and hold as well.
    """

    graph: Graph
    root: int

    def __contains__(self, point: Point) -> bool:
        return self.graph.meets([self.root], box_at(point))[0]

    def within(self, term: Term) -> Self:
        """Return the part of the scope that lies in a term."""
        builder, root = self._copied()
        root = builder.gate(AND, (root, builder.term(term)), flatten=True)
        return type(self)(builder.graph(), root)

    def _copied(self) -> tuple[Builder, int]:
        builder = Builder(self.graph.space)
        return builder, builder.copy(self.graph, [self.root])[0]


@dataclass(frozen=True)
class Avoids:
    """No input in the scope gets one of the `banned` classes. One point refutes that."""

    scope: Scope
    banned: tuple[int, ...]


@dataclass(frozen=True)
class Independent:
    """Two inputs in the scope that differ only in some `features` get one class."""

    scope: Scope
    features: tuple[int, ...]


@dataclass(frozen=True)
class Monotone:
    """Of two inputs in the scope that differ only in a `feature`, the later has no lower class.

    `line` has the feature's cells by increasing value, and the scope leaves out "missing". It is
    `range(value_cells)` unless the feature is categorical. `order` has classes from lowest to
    highest, so it is turned round for DECREASING. Classes that it lacks are not compared.
    """

    scope: Scope
    feature: int
    line: tuple[int, ...]
    order: tuple[int, ...]

    @property
    def features(self) -> tuple[int, ...]:
        return (self.feature,)


Claim: TypeAlias = Avoids | Independent | Monotone


class Decider(Protocol):
    """Decides claims about one model, whose space is cut for them."""

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        """Return the one or two points that refute a claim, or None if it is proved.

        The points lie in the scope and keep the assumptions. For `Monotone`, the one with the
        smaller value comes first. Any will do, since the caller makes them plain. `LimitError`
        means "unknown", and the same claim may then be asked again with more time.
        """
