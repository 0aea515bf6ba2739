"""The engine for scored models in plain Python. It serves small models, and hands over the rest.

It bounds each margin by the sum of the trees' best leaves in the box, and splits the box at a node
of the tree that is least certain.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gdfxp.deadline import Deadline
from gdfxp.engines.interface import PYTHON_STEPS, Box, Engine, Goal, Kernels, TooHardForPythonError
from gdfxp.engines.scores.margins import Margins, margins_of
from gdfxp.features.space import Space
from gdfxp.jit.words import Ints
from gdfxp.scores.ensemble import LEAF, Ensemble
from gdfxp.scores.evaluation import totals_of

_MOST_NODES_IN_PYTHON = 3000


class ScoreEngine(Engine):
    """`effort` scales the steps that the kernels may spend on a check, and None lifts the bound."""

    name = "search"
    has_effort = True

    def __init__(self, ensemble: Ensemble, n_classes: int, effort: float | None) -> None:
        super().__init__(ensemble.space, n_classes)
        self.ensemble, self.effort = ensemble, effort
        # Only kernels count effort. So Python must not answer what they might have to leave open.
        is_small = len(ensemble.features) <= _MOST_NODES_IN_PYTHON
        self.needs_kernels = not is_small or (effort is not None and effort < 1)

    def class_at(self, point: Sequence[int]) -> int:
        return int(self.classify(np.array(point, np.int32).reshape(-1, 1))[0])

    def classify(self, cells: Ints) -> Ints:
        return self.ensemble.scoring.classes(totals_of(self.ensemble, cells))

    @cached_property
    def _nodes(self) -> list[tuple[int, int, int]]:
        """The feature, the cells that go left, and the entry of `children` of each node."""
        trees = self.ensemble
        lefts = map(trees.left_cells, range(len(trees.features)))
        return list(zip(trees.features.tolist(), lefts, trees.children.tolist(), strict=True))

    @cached_property
    def _margins(self) -> list[list[int]]:
        margins: Margins = margins_of(self.ensemble)
        return [numbers.tolist() for numbers in margins[:4]]

    def can_hold(self, goal: Goal, box: Box, deadline: Deadline) -> bool:
        labels, classes = self.ensemble.scoring.labels, set(goal.classes)
        wanted = [score for score, label in enumerate(labels) if label in classes]
        rivals = [score for score, label in enumerate(labels) if label not in classes]
        stack, steps = [(list(box), wanted)], 0
        while stack:
            deadline.check()
            part, leaders = stack.pop()
            if (pieces := _apart_from_forbidden(self.space, part)) is not None:
                stack += ((piece, leaders) for piece in pieces)
                if (steps := steps + 4 * len(self.space.forbidden)) > PYTHON_STEPS:
                    raise TooHardForPythonError
                continue
            trees = [self._reached(root, part) for root in self.ensemble.roots[:-1].tolist()]
            size = sum(len(leaves) + 4 for leaves, _ in trees)
            if (steps := steps + size * (4 + len(leaders) * len(rivals))) > PYTHON_STEPS:
                raise TooHardForPythonError
            doubts, hopeful = [0] * len(trees), []
            for leader in leaders:
                ranges = [self._margin_range(trees, leader, rival, doubts) for rival in rivals]
                if all(least >= 0 for least, _ in ranges) and self._first_class(part) in classes:
                    return True
                hopeful += [leader] if all(most >= 0 for _, most in ranges) else []
            splits = [
                (doubt, node) for doubt, (_, node) in zip(doubts, trees, strict=True) if node >= 0
            ]
            if hopeful and splits:
                f, left, _ = self._nodes[max(splits)[1]]
                stack += (
                    ([*part[:f], part[f] & side, *part[f + 1 :]], hopeful) for side in (~left, left)
                )
            elif hopeful and self._first_class(part) in classes:
                return True
        return False

    def _first_class(self, box: Box) -> int:
        """Return the class at the first point of a box, in the source's own arithmetic."""
        return self.class_at([(cells & -cells).bit_length() - 1 for cells in box])

    def _reached(self, root: int, box: Box) -> tuple[list[int], int]:
        """Return where a tree's leaves in a box have their weights, and an open split or -1."""
        leaves, first_open, waiting = [], -1, [root]
        while waiting:
            f, left, child = self._nodes[node := waiting.pop()]
            if f == LEAF:
                leaves.append(child)
                continue
            sides = [child + side for side, cells in enumerate((left, ~left)) if box[f] & cells]
            first_open = node if first_open < 0 and len(sides) == 2 else first_open
            waiting += sides
        return leaves, first_open

    def _margin_range(
        self, trees: list[tuple[list[int], int]], q: int, r: int, doubts: list[int]
    ) -> tuple[int, int]:
        """Bound the margin of q over r on both sides, and add each tree's spread to `doubts`."""
        high, low, base_high, base_low = self._margins
        least = most = base_high[q] - base_low[r] - (q > r)
        spans = zip(self.ensemble.first_scores.tolist(), self.ensemble.widths.tolist(), strict=True)
        for tree, (first, width) in enumerate(spans):
            has_q, has_r = 0 <= q - first < width, 0 <= r - first < width
            if has_q or has_r:
                weights = [
                    (high[at + q - first] if has_q else 0) - (low[at + r - first] if has_r else 0)
                    for at in trees[tree][0]
                ]
                least, most = least + min(weights), most + max(weights)
                doubts[tree] += max(weights) - min(weights)
        return least, most

    def load_kernels(self) -> Kernels:
        from gdfxp.engines.scores.kernels import ScoreKernels

        return ScoreKernels(self, self.ensemble, self.effort)


def _apart_from_forbidden(space: Space, box: list[int]) -> list[list[int]] | None:
    """Split what a box has outside a forbidden term that it meets. None means it meets none."""
    for term in space.forbidden:
        if all(box[f] & cells for f, cells in term.items()):
            pieces, inside = [], list(box)
            for f, cells in term.items():
                pieces += (
                    [[*inside[:f], rest, *inside[f + 1 :]]] if (rest := inside[f] & ~cells) else []
                )
                inside[f] &= cells
            return pieces
    return None
