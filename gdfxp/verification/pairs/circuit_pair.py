"""Where two models of circuits disagree, by SAT."""

from collections.abc import Iterator
from itertools import compress

from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import OR, Builder, box_at
from gdfxp.circuits.regions import Outside
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.model import Model
from gdfxp.verification.alignment import align, match_classes
from gdfxp.verification.pairs.sides import Disagreement, other_outcome, roots_by_class


class CircuitPair:
    """Two models in one graph. `roots` pairs the circuits of each class, with FALSE for a lack."""

    def __init__(self, first: Model, second: Model, deadline: Deadline) -> None:
        self.space, old, new, self.unlike = align(first, second)
        self.builder, self.deadline = Builder(self.space), deadline
        self.labels, places = match_classes(first, second)
        ones, others = (
            roots_by_class(self.builder, placed.circuits(self.builder), classes, len(self.labels))
            for placed, classes in ((old, range(len(first.classes))), (new, places))
        )
        self.roots = list(zip(ones, others, strict=True))
        # Two sound models that agree on all other classes agree on the default, the hardest one.
        sound = first.circuits.sound_by_construction and second.circuits.sound_by_construction
        self._implied = first.circuits.default if sound else None

    def disagreements(self) -> Iterator[Disagreement]:
        builder, graph, classes = self.builder, self.builder.view(), range(len(self.labels))
        finder, widener = BoxSolver(graph, hard=True), BoxSolver(graph)
        claim = finder.any_holds(
            builder.conj((one, builder.negate(other)))
            for index, pair in enumerate(self.roots)
            if pair[0] != pair[1] and index != self._implied
            for one, other in (pair, pair[::-1])
        )
        roots = [root for pair in self.roots for root in pair]
        known: dict[tuple[bool, ...], Outside] = {}
        while (point := finder.find(self.space.full, claim, self.deadline)) is not None:
            holds = tuple(graph.meets(roots, box_at(point)))
            if holds not in known:
                known[holds] = Outside(widener, other_outcome(builder, roots, holds), self.deadline)
            region = known[holds].region(point)
            outcomes = tuple(compress(classes, holds[::2])), tuple(compress(classes, holds[1::2]))
            yield Disagreement(region, point, outcomes)
            finder.exclude(claim, region)

    def keeps_every_single_class(self) -> bool:
        """Say whether the second model agrees wherever the first has exactly one class."""
        builder, graph = self.builder, self.builder.view()
        for index, (old, new) in enumerate(self.roots):
            if old == new:
                continue
            cnf = Cnf(graph.space)
            others = (builder.negate(root) for c, (root, _) in enumerate(self.roots) if c != index)
            cnf.require(graph, builder.conj((builder.negate(new), *others)))
            # One rule at a time: each is a small box, in which few of the new rules matter.
            parts = graph.nodes[old].children if graph.nodes[old].op == OR else (old,)
            cases = [cnf.implying(graph, part) for part in parts]
            solver = Sat(cnf.take())
            if any(solver.solve([case], self.deadline) for case in cases):
                return False
        return True
