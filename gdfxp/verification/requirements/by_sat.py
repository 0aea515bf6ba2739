"""Deciding claims about rules and circuits, by SAT.

A claim about two inputs takes a second copy of the features in which they may differ. Where the
classes are plain DNFs, bit sets first find the pairs of terms that two such inputs could lie in,
and the solver is asked about those alone. Mostly there are none, or the first few settle it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from gdfxp.bits import from_flags, mask_of, members, span
from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.circuits.cnf import Cnf
from gdfxp.circuits.graph import FALSE, Builder, Term
from gdfxp.circuits.solver import Sat
from gdfxp.circuits.term_index import TermIndex
from gdfxp.deadline import Deadline
from gdfxp.features.axes import Axis, CategoryAxis, OrderedAxis
from gdfxp.model import Model
from gdfxp.verification.requirements.claims import Avoids, Claim, Independent, Monotone, Point
from gdfxp.verification.requirements.twins import Twins

_FIRST_TERMS = 8
_MOST_PAIRS_OF_TERMS = 100_000


class SatDecider:
    """The `Decider` of a sound model that has a circuit for each class."""

    def __init__(self, model: Model) -> None:
        self._space, self._circuits = model.space, model.circuits

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        deadline.check()
        if isinstance(claim, Avoids):
            solver, scope = self._solver, claim.scope
            banned = solver.any_holds(self._circuits.classes[c] for c in claim.banned)
            inside = solver.cnf.implying(scope.graph, scope.root)
            point = solver.find(self._space.full, banned, deadline, inside)
            return None if point is None else [point]
        question = _PairQuestion(claim, deadline)
        order = claim.order if isinstance(claim, Monotone) else range(len(self._circuits.classes))
        if self._terms is not None:
            suspects = self._suspects(*self._terms, claim, order, deadline)
            index = self._terms[0]
            if pair := question.among_terms(index, list(islice(suspects, _FIRST_TERMS))):
                return pair
            rest = list(suspects)
            if sum(others.bit_count() for _, others in rest) <= _MOST_PAIRS_OF_TERMS:
                return question.among_terms(index, rest)
        return question.pair_where(self._falls(question, order))

    @cached_property
    def _solver(self) -> BoxSolver:
        return BoxSolver(self._circuits.graph, hard=True)

    @cached_property
    def _terms(self) -> tuple[TermIndex, list[int]] | None:
        """The terms of all classes and the set of those of each, if the classes are DNFs."""
        terms: list[Term] = []
        owned = []
        for root in self._circuits.classes:
            if (dnf := self._circuits.graph.terms(root)) is None:
                return None
            owned.append(span(len(terms), len(terms) + len(dnf)))
            terms += dnf
        return TermIndex(self._space, terms), owned

    def _suspects(
        self,
        index: TermIndex,
        owned: Sequence[int],
        claim: Independent | Monotone,
        order: Sequence[int],
        deadline: Deadline,
    ) -> Iterator[tuple[Term, int]]:
        """Yield terms for the first input, each with those of lower classes for the second."""
        if (hull := claim.scope.graph.hull(claim.scope.root)) is None:
            return
        inside, free, lower = index.meeting(hull.items(), index.all), set(claim.features), 0
        for label in order:
            for term in (index.terms[at] for at in members(owned[label] & inside if lower else 0)):
                deadline.check()
                fixed = ((f, cells & hull.get(f, -1)) for f, cells in term.items() if f not in free)
                others = index.meeting(fixed, lower)
                if others and isinstance(claim, Monotone):
                    later = _after(claim.line, term.get(claim.feature, -1))
                    others &= index.allowing(claim.feature, later)
                if others:
                    yield term, others
            lower |= owned[label] & inside

    def _falls(self, question: "_PairQuestion", order: Sequence[int]) -> int:
        """Return the circuit that says that the second input has a lower class than the first."""
        circuits, builder, size = self._circuits, question.builder, len(self._circuits.classes)
        roots = [*circuits.classes, *circuits.rules]
        first, second = question.twins.both(builder, circuits.graph, roots)
        if first[:size] == second[:size]:
            return FALSE
        falls, lower = [], FALSE
        for label in order:
            falls.append(builder.conj((first[label], lower)))
            lower = builder.disj((lower, second[label]))
        if not circuits.rules:
            return builder.disj(falls)
        # That some rule tells the two apart follows, but the solver would be slow to learn it.
        rules = [(a, b) for a, b in zip(first[size:], second[size:], strict=True) if a != b]
        turns = (builder.conj((a, builder.negate(b))) for x in rules for a, b in (x, x[::-1]))
        return builder.conj((builder.disj(falls), builder.disj(turns)))


def compares_any(claim: Independent | Monotone, deadline: Deadline) -> bool:
    """Say whether a claim's scope has two inputs that differ only in its features."""
    space = claim.scope.graph.space
    question = _PairQuestion(Independent(claim.scope, claim.features), deadline)
    builder, twins = question.builder, question.twins
    wide = builder.disj(builder.leaf(f, _wide_cells(space.axes[f])) for f in claim.features)
    if question.pair_where(wide):
        return True
    apart = (twins.rising(builder, f, range(space.axes[f].size)) for f in claim.features)
    return question.pair_where(builder.disj(apart)) is not None


def _wide_cells(axis: Axis) -> int:
    """Return the cells that hold several values."""
    if isinstance(axis, OrderedAxis):
        return from_flags(np.less(axis.starts, axis.stops))
    assert isinstance(axis, CategoryAxis)
    return axis.other


def _after(line: Sequence[int], cells: int) -> int:
    """Return the cells of a line that come after the first of some `cells`."""
    first = next((at for at, cell in enumerate(line) if cells >> cell & 1), len(line))
    return mask_of(line[first + 1 :])


class _PairQuestion:
    """Looks for two inputs that a claim compares, and of which something more is true."""

    def __init__(self, claim: Independent | Monotone, deadline: Deadline) -> None:
        twins = Twins(claim.scope.graph.space, claim.features)
        self.twins, self.builder, self._deadline = twins, Builder(twins.space), deadline
        scopes = twins.both(self.builder, claim.scope.graph, [claim.scope.root])
        self._compared = [root for (root,) in scopes]
        if isinstance(claim, Monotone):
            self._compared.append(twins.rising(self.builder, claim.feature, claim.line))

    def among_terms(
        self, index: TermIndex, suspects: Sequence[tuple[Term, int]]
    ) -> Sequence[Point] | None:
        """Find a pair whose first lies in a term, and whose second in one of that term's others."""
        builder, wanted = self.builder, 0
        for _, others in suspects:
            wanted |= others
        second = {at: builder.term(self.twins.moved(index.terms[at])) for at in members(wanted)}
        cases = (
            builder.conj((builder.term(term), builder.disj(second[at] for at in members(others))))
            for term, others in suspects
        )
        return self.pair_where(builder.disj(cases))

    def pair_where(self, root: int) -> Sequence[Point] | None:
        if (root := self.builder.conj([*self._compared, root])) == FALSE:
            return None
        cnf = Cnf(self.twins.space)
        cnf.require(self.builder.view(), root)
        solver = Sat(cnf.take(), hard=True)
        if not solver.solve_unsliced((), self._deadline):
            return None
        return self.twins.split(cnf.point(solver.model()))
