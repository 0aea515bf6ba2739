"""Many conjunctions at once, with a conjunction in each bit of a Python integer."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from operator import xor

from gdfxp.bits import mask_of, members, runs, span
from gdfxp.circuits.cnf import Clause, Cnf
from gdfxp.circuits.graph import LeafKey, Term, leaf_key
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.features.space import Space

_REMEMBERED_BITS = 2**29
_MOST_SPLITS = 100  # past this, a solver that learns is quicker than splitting


class TermIndex:
    """Answers "which terms meet this box?" with one AND for each feature.

    `accepting[feature][cell]` is the set of terms that allow the cell.
    """

    def __init__(self, space: Space, terms: Sequence[Term]) -> None:
        self.space, self.terms = space, list(terms)
        self.all = span(0, len(terms))
        testing: list[dict[LeafKey, int]] = [{} for _ in space.axes]
        for index, term in enumerate(terms):
            for feature, mask in term.items():
                key = leaf_key(feature, mask)
                testing[feature][key] = testing[feature].get(key, 0) | 1 << index
        self.accepting: list[list[int]] = []
        for axis, tests in zip(space.axes, testing, strict=True):
            # A term's bit flips where a stretch of cells that it refuses starts or stops.
            flips = [self.all] + [0] * axis.size
            for (_, _, mask), owners in tests.items():
                for start, stop in runs(axis.full ^ mask):
                    flips[start] ^= owners
                    flips[stop] ^= owners
            self.accepting.append(list(accumulate(flips[:-1], xor)))
        self._known: dict[LeafKey, int] = {}
        self._clauses: dict[int, Clause] = {}
        self._trees: dict[int, list[int]] = {}

    def allowing(self, feature: int, mask: int) -> int:
        """Return the terms that allow at least one of some cells."""
        terms = self._known.get(key := leaf_key(feature, mask))
        if terms is None:
            terms, tree = 0, self._tree(feature)
            for start, stop in runs(mask):
                low, high = start + len(tree) // 2, stop + len(tree) // 2
                while low < high:
                    if low & 1:
                        terms |= tree[low]
                    if high & 1:
                        terms |= tree[high - 1]
                    low, high = (low + 1) // 2, high // 2
            if len(self._known) * (len(self.terms) + 2000) > _REMEMBERED_BITS:
                self._known.clear()
            self._known[key] = terms
        return terms

    def _tree(self, feature: int) -> list[int]:
        """A segment tree over the cells, so that a range of them takes few ORs."""
        if feature not in self._trees:
            cells = self.accepting[feature]
            tree = [0] * len(cells) + cells
            for parent in range(len(cells) - 1, 0, -1):
                tree[parent] = tree[2 * parent] | tree[2 * parent + 1]
            self._trees[feature] = tree
        return self._trees[feature]

    def enlarge(self, index: int, term: Term) -> None:
        """Replace a term by a larger one that contains it."""
        for feature, old in self.terms[index].items():
            gained = term.get(feature, self.space.full[feature]) & ~old
            for cell in members(gained):
                self.accepting[feature][cell] |= 1 << index
            if gained:
                self._trees.pop(feature, None)
                self._known.clear()
        self.terms[index] = term
        self._clauses.pop(index, None)

    def meeting(self, box: Iterable[tuple[int, int]], among: int) -> int:
        """Return the terms in `among` that meet a box, which is given as (feature, cells) pairs."""
        full = self.space.full
        for feature, mask in box:
            if mask != full[feature]:
                among &= self.allowing(feature, mask)
                if not among:
                    break
        return among

    def cells_met(self, box: Sequence[int], feature: int, among: int) -> int:
        """Return the cells of a feature at which a term in `among` meets the rest of a box."""
        alive = self.meeting(((f, mask) for f, mask in enumerate(box) if f != feature), among)
        return mask_of(cell for cell, terms in enumerate(self.accepting[feature]) if terms & alive)

    def _guess(self, box: Sequence[int], among: int) -> list[int] | None:
        """Look for a corner of a box outside some terms, by taking the emptier end of each side."""
        ends = [(next(members(mask)), mask.bit_length() - 1) for mask in box]
        point = [low for low, _ in ends]
        for first in range(0, len(box), max(1, len(box) // 4)):
            alive = among
            for f in (*range(first, len(box)), *range(first)):
                if not alive:
                    break
                low, high = (alive & self.accepting[f][cell] for cell in ends[f])
                higher = high.bit_count() < low.bit_count()
                point[f], alive = ends[f][higher], high if higher else low
            if not alive:
                return point
        return None

    def uncovered(self, term: Term, among: int, deadline: Deadline) -> list[int] | None:
        """Find a point of `term` outside all terms in `among`, or return None if they cover it.

        The search takes a term that meets the box, and tries each way of lying outside it. If the
        space has forbidden terms, `among` must hold them all, since the solver avoids them anyway.
        """
        deadline.check()
        whole = [term.get(feature, full) for feature, full in enumerate(self.space.full)]
        among = self.meeting(term.items(), among)
        if (point := self._guess(whole, among)) is not None:
            return point
        stack = [(whole, among)]
        for _ in range(_MOST_SPLITS):
            if not stack:
                return None
            box, alive = stack.pop()
            if not alive:
                return [next(members(mask)) for mask in box]
            for feature, mask in self.terms[next(members(alive))].items():
                if rest := box[feature] & ~mask:
                    outside = [*box[:feature], rest, *box[feature + 1 :]]
                    stack.append((outside, alive & self.allowing(feature, rest)))
                    box = [*box[:feature], box[feature] & mask, *box[feature + 1 :]]
                    alive &= self.allowing(feature, box[feature])
        cnf, clauses = self._cnf, self._clauses
        for other in members(among):
            if other not in clauses:
                cnf.forbid(self.terms[other])
                clauses[other] = cnf.clauses.pop()
        inside = [x for feature, mask in term.items() for x in cnf.within(feature, mask)]
        solver = Sat([*cnf.clauses, *map(clauses.__getitem__, members(among))])
        return cnf.point(solver.model()) if solver.solve(inside, deadline) else None

    @cached_property
    def _cnf(self) -> Cnf:
        return Cnf(self.space)


def merge_neighbours(space: Space, terms: Sequence[Term]) -> list[Term]:
    """Join terms that differ in one feature only, and share no cell of it, while there are any.

    Each result is the disjoint union of some of the terms. The leaves of a tree join to one or a
    few, in linear time.
    """
    live: dict[int, Term] = {}
    # By a feature and the hash of the other tests: the last term that had them.
    waiting: dict[tuple[int, int], int] = {}
    for name, term in enumerate(terms):
        while True:
            hashes = {f: hash(leaf_key(f, mask)) ** 2 for f, mask in term.items()}
            total = sum(hashes.values())
            for feature, test_hash in hashes.items():
                other = live.get(waiting.get((feature, total - test_hash), -1))
                if other and not other.get(feature, -1) & term[feature]:
                    union = other[feature] | term[feature]
                    joined = {**term, feature: union}
                    if joined == {**other, feature: union}:
                        break
            else:
                break
            del live[waiting.pop((feature, total - test_hash))]
            term = {f: mask for f, mask in joined.items() if mask != space.full[f]}
        live[name] = term
        waiting.update(((f, total - test_hash), name) for f, test_hash in hashes.items())
    return list(live.values())
