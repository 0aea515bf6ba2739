"""Conditions as trees, whose leaves add weights where the condition holds and nothing elsewhere."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from gdfxp import limits
from gdfxp.bits import runs, span
from gdfxp.circuits import graph as gates
from gdfxp.circuits.graph import FALSE, OR, TRUE, Builder, Graph, Term
from gdfxp.features.axes import OrderedAxis
from gdfxp.features.space import Space
from gdfxp.scores.ensemble import LEAF, Ensemble, assemble
from gdfxp.scores.scoring import Scoring

_Node = tuple[int, int, int, int, int]
"""A feature, a cut, the number of a set, and two children. A leaf's left "child" is its outcome."""


class ConditionTrees:
    """Collects a tree for each of some nodes of a graph."""

    def __init__(self, graph: Graph) -> None:
        self._space, self._builder = graph.space, Builder(graph.space)
        self._graph, self._sets, self._tests = graph, {0: 0}, 0
        self._shapes: dict[int, list[_Node]] = {}
        self._trees: list[tuple[int, int, int, int]] = []
        self._nodes: list[_Node] = []
        self._weights: list[float] = []

    def add(self, condition: int, first_score: int, weights: Sequence[float]) -> None:
        """Add the tree that adds `weights` to the scores from `first_score` on."""
        if condition not in self._shapes:
            self._shapes[condition] = self._shape(condition)
        self._trees.append((len(self._nodes), first_score, len(weights), len(self._weights)))
        self._nodes += self._shapes[condition]
        self._weights += weights
        limits.TREE_NODES.check(len(self._nodes))

    def ensemble(self, scoring: Scoring) -> Ensemble:
        starts, first_scores, widths, places = (
            np.array(self._trees, np.int32).reshape(-1, 4).T.copy()
        )
        features, cuts, numbers, left, right = np.array(self._nodes, np.int32).reshape(-1, 5).T
        roots = np.array([*starts, len(features)], np.int32)
        owners = np.repeat(np.arange(len(starts)), np.diff(roots))
        # All leaves at which a condition fails share the zeros that follow the weights.
        weights = np.concatenate([self._weights, np.zeros(widths.max(initial=0))])
        leaves = np.where(left == TRUE, places[owners], len(self._weights))
        children = np.where(features == LEAF, leaves, left + roots[owners])
        tests = features, cuts, numbers, children, tuple(self._sets)
        draft = Ensemble(self._space, scoring, roots, first_scores, widths, *tests, weights)
        return assemble(draft, right + roots[owners])

    def _shape(self, condition: int) -> list[_Node]:
        """Split on one test after another, until what is left of the condition is plain."""
        builder, full, tree, tests = self._builder, self._space.full, [_leaf(FALSE)], 0
        (root,) = builder.copy(self._graph, [condition])
        pending: list[tuple[int, int, Term]] = [(0, root, {})]
        while pending:
            place, rest, box = pending.pop()
            rest = self._restricted(rest, box) if box else rest
            op, children, _, _ = builder.nodes[rest]
            parts = [builder.nodes[part] for part in children or [rest] * (op == gates.LEAF)]
            if all(part.op == gates.LEAF for part in parts):
                # A plain AND or OR is a chain, which each test may leave for the same outcome.
                passed, left_early = (FALSE, TRUE) if op == OR else (TRUE, FALSE)
                start = len(tree)
                for _, _, feature, mask in parts:
                    for cells in self._cuts(
                        feature, full[feature] ^ mask if op == OR else mask, box
                    ):
                        place, outside = self._split(tree, place, feature, cells)
                        tree[outside] = _leaf(left_early)
                tree[place] = _leaf(passed)
                limits.TREE_DEPTH.check((len(tree) - start) // 2)
                tests += len(parts)
            else:
                while (test := min(parts, key=lambda part: len(part.children))).op != gates.LEAF:
                    parts = [builder.nodes[part] for part in test.children]
                feature, cells = test.feature, self._cuts(test.feature, test.mask, box)[0]
                sides, within = self._split(tree, place, feature, cells), box.get(feature)
                for side, kept in zip(sides, (cells, ~cells), strict=True):
                    pending.append((side, rest, {**box, feature: (within or full[feature]) & kept}))
                tests += len(builder.view().reach([rest]))
            limits.VOTE_TESTS.check(tests)
        self._tests += tests
        limits.TESTS.check(self._tests)
        return tree

    def _restricted(self, root: int, box: Term) -> int:
        """Simplify a condition for the inputs in a box, until the box decides none of its tests."""
        builder = self._builder

        def leaf(feature: int, mask: int) -> int:
            if (cells := box.get(feature)) and mask & cells in (0, cells):
                return TRUE if mask & cells else FALSE
            return builder.leaf(feature, mask)

        while (simpler := builder.copy(builder.view(), [root], leaf)[0]) != root:
            root = simpler
        return root

    def _cuts(self, feature: int, cells: int, box: Term) -> list[int]:
        """Write a test as an AND of tests that a box leaves open.

        A range becomes its two bounds, since cuts are cheaper to search than sets of cells.
        """
        axis, parts = self._space.axes[feature], [cells]
        if isinstance(axis, OrderedAxis):
            match list(islice(runs(cells & ~axis.missing), 2)):
                case [(low, high)] if 0 < low < high < axis.value_cells:
                    parts = [cells | span(high, axis.value_cells), cells | span(0, low)]
        within, cuts = box.get(feature, axis.full), []
        for part in parts:
            cuts += [part] if within & ~part else []
            within &= part
        return cuts

    def _split(self, tree: list[_Node], place: int, feature: int, cells: int) -> tuple[int, int]:
        """Split at a place, and return the places of the children inside and outside some cells."""
        left = cells if cells & 1 else self._space.full[feature] ^ cells
        cut, first = (left ^ (left + 1)).bit_length() - 1, len(tree)
        number = self._sets.setdefault(left >> cut << cut, len(self._sets))
        tree[place] = feature, cut, number, first, first + 1
        tree += [_leaf(FALSE)] * 2
        return (first, first + 1) if cells & 1 else (first + 1, first)


def ensemble_of_terms(space: Space, terms: Sequence[Term]) -> Ensemble:
    """Let each term vote for the second score. The first wins just where none holds."""
    builder = Builder(space)
    roots = [builder.term(term) for term in terms]
    trees = ConditionTrees(builder.view())
    for root in roots:
        trees.add(root, 1, [1.0])
    return trees.ensemble(Scoring((0.0, 0.0), (0, 1)))


def _leaf(outcome: int) -> _Node:
    return LEAF, 0, 0, outcome, 0
