"""Trees as their libraries hold them, with tests on columns, and their translation to cells."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gdfxp import limits
from gdfxp.bits import from_flags, to_flags
from gdfxp.errors import InputError
from gdfxp.features.space import Space
from gdfxp.jit.words import Flags, Floats, Ints
from gdfxp.scores.ensemble import LEAF, Ensemble, assemble, distinct_rows
from gdfxp.scores.scoring import Scoring

_Array: TypeAlias = NDArray[Any]


class OtherTest(Hashable, Protocol):
    """Says which values of a column go left. Equal tests of one column are worked out once."""

    def __call__(self, values: Floats, /) -> Flags: ...


@dataclass
class SourceTree:
    """A tree whose root is node 0. Each array has an entry for each node.

    A split sends a value of its column to the node `left` if it is at most its threshold, and NaN
    if `missing_left` says so. A split in `other_tests` asks that test instead. A leaf has the
    column LEAF, and adds `weights[node]`, which is a row, to the scores from `first_score` on.
    """

    columns: _Array
    thresholds: _Array
    missing_left: _Array
    left: _Array
    right: _Array
    weights: _Array
    first_score: int = 0
    other_tests: Mapping[int, OtherTest] = field(default_factory=dict)


class Image(NamedTuple):
    """The number that the trees see in a column, for each cell of the `feature` behind it."""

    feature: int
    values: Floats


def ensemble_of(
    space: Space, scoring: Scoring, trees: Sequence[SourceTree], image_of: Callable[[int], Image]
) -> Ensemble:
    """Restate trees on the cells of a space, which must be cut wherever one of their tests is."""
    limits.TREES.check(len(trees))
    roots = np.cumsum([0, *(len(tree.columns) for tree in trees)])
    limits.TREE_NODES.check(int(roots[-1]))

    def joined(name: str, dtype: type) -> _Array:
        return np.concatenate([np.zeros(0, dtype), *(getattr(t, name) for t in trees)]).astype(
            dtype
        )

    columns, thresholds = joined("columns", np.int64), joined("thresholds", np.float64)
    missing_left, owners = joined("missing_left", np.bool_), _owners(roots)
    left, right = (joined(side, np.int64) + roots[owners] for side in ("left", "right"))
    inside = (np.minimum(left, right) >= roots[owners]) & (
        np.maximum(left, right) < roots[owners + 1]
    )
    if len(damaged := [*np.flatnonzero(np.diff(roots) == 0), *owners[(columns != LEAF) & ~inside]]):
        raise InputError(
            f"tree {damaged[0] + 1} refers to a node that it lacks. The model is damaged. "
            "Save it again."
        )
    others = {
        int(root) + node: test
        for root, tree in zip(roots, trees, strict=False)
        for node, test in tree.other_tests.items()
    }
    has_other = np.zeros(len(columns), np.bool_)
    has_other[list(others)] = True
    tests = _Tests(len(columns))
    for column, nodes in groups_of(columns):
        image, usual = image_of(column), nodes[~has_other[nodes]]
        tests.add_thresholds(image, usual, thresholds[usual], missing_left[usual])
        known: dict[OtherTest, list[int]] = {}
        for node in nodes[has_other[nodes]].tolist():
            known.setdefault(others[node], []).append(node)
        for test, alike in known.items():
            tests.add(image.feature, alike, test(image.values))
    weights, places = _pooled_weights(trees, roots, columns == LEAF)
    draft = Ensemble(
        space,
        scoring,
        roots.astype(np.int32),
        np.array([tree.first_score for tree in trees], np.int32),
        np.array([tree.weights.shape[1] for tree in trees], np.int32),
        *tests.arrays,
        np.where(columns == LEAF, places, left).astype(np.int32),
        tuple(tests.sets),
        weights,
    )
    return tests.finish(draft, right)


def moved(ensemble: Ensemble, space: Space, origins: Mapping[int, tuple[int, Ints]]) -> Ensemble:
    """Restate an ensemble in another space, each of whose cells lies within one old cell.

    `origins` has, for each old feature that is tested, its new index and the old cell of each of
    its new cells.
    """
    tests = _Tests(len(ensemble.features))
    for old, nodes in groups_of(ensemble.features):
        (feature, cells), axis = origins[old], ensemble.space.axes[old]
        numbers = ensemble.set_numbers[nodes]
        is_plain = np.isin(
            numbers, [n for n, s in enumerate(ensemble.sets) if s in (0, axis.missing)]
        )
        image = Image(feature, np.where(cells < axis.value_cells, cells, np.nan))
        has_set = np.array([*map(bool, ensemble.sets)])[numbers[is_plain]]
        tests.add_thresholds(image, nodes[is_plain], ensemble.cuts[nodes[is_plain]] - 0.5, has_set)
        nodes = nodes[~is_plain]
        firsts, kinds = distinct_rows(ensemble.cuts[nodes], ensemble.set_numbers[nodes])
        for kind, places in groups_of(kinds):
            goes_left = to_flags(ensemble.left_cells(nodes[firsts[kind]]), axis.size)
            tests.add(feature, nodes[places], goes_left[cells])
    features, cuts, numbers = tests.arrays
    draft = replace(
        ensemble,
        space=space,
        features=features,
        cuts=cuts,
        set_numbers=numbers,
        sets=tuple(tests.sets),
    )
    return tests.finish(draft, ensemble.children + 1)


class _Tests:
    """The tests of some nodes, as cuts and sets. A test that is `swapped` holds on the right."""

    def __init__(self, count: int) -> None:
        self.features = np.full(count, LEAF, np.int32)
        self.cuts, self.numbers = np.zeros(count, np.int32), np.zeros(count, np.int32)
        self.arrays = self.features, self.cuts, self.numbers
        self.swapped = np.zeros(count, np.bool_)
        self.sets = {0: 0}

    def _number(self, cells: int) -> int:
        return self.sets.setdefault(cells, len(self.sets))

    def add(self, feature: int, nodes: Any, goes_left: Flags) -> None:
        """Give some nodes one test. The cut takes as much of it as it can."""
        swapped = not goes_left[0]
        holds = goes_left != swapped
        cut = len(holds) - 1 if holds.all() else int(holds.argmin())
        self.features[nodes], self.cuts[nodes], self.swapped[nodes] = feature, cut, swapped
        self.numbers[nodes] = self._number(from_flags(holds) >> cut << cut)

    def add_thresholds(
        self, image: Image, nodes: _Array, thresholds: _Array, missing_left: Flags
    ) -> None:
        """Give each node its threshold. That takes one search if the image is monotone."""
        feature, values = image
        line, last = values[:-1], values[-1]
        rising = bool((line[:-1] <= line[1:]).all())
        if (rising or (line[:-1] >= line[1:]).all()) and not np.isnan(line).any():
            # A search of a long line is much quicker for thresholds that come in order.
            order, below = np.argsort(thresholds), np.empty(len(thresholds), np.intp)
            below[order] = np.searchsorted(np.sort(line), thresholds[order], "right")
            last_left = missing_left if np.isnan(last) else last <= thresholds
            self.features[nodes], self.swapped[nodes] = feature, not rising
            self.cuts[nodes] = below if rising else len(line) - below
            self.numbers[nodes] = (last_left == rising) * self._number(1 << len(line))
            return
        firsts, kinds = distinct_rows(thresholds, missing_left)
        for kind, places in groups_of(kinds):
            first = firsts[kind]
            goes_left = np.where(np.isnan(values), missing_left[first], values <= thresholds[first])
            self.add(feature, nodes[places], goes_left)

    def finish(self, draft: Ensemble, right: _Array) -> Ensemble:
        left = np.where(self.swapped, right, draft.children)
        return assemble(
            replace(draft, children=left), np.where(self.swapped, draft.children, right)
        )


def _owners(roots: _Array) -> _Array:
    return np.repeat(np.arange(len(roots) - 1), np.diff(roots))


def groups_of(keys: _Array) -> list[tuple[int, _Array]]:
    """Return each key that is not negative, with the places where it stands."""
    short = keys.astype(np.int16)  # NumPy sorts these in linear time
    keys = short if (short == keys).all() else keys
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    groups = zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)
    return [(key, places) for key, places in groups if key >= 0]


def _pooled_weights(
    trees: Sequence[SourceTree], roots: _Array, is_leaf: Flags
) -> tuple[Floats, _Array]:
    """Return all weights, and the place of each leaf's. A tree stores equal rows once."""
    places, pool, size = np.zeros(len(is_leaf), np.int64), [np.zeros(0)], 0
    for root, tree in zip(roots.tolist(), trees, strict=False):
        leaves = np.flatnonzero(is_leaf[root : root + len(tree.columns)])
        rows, kinds = np.asarray(tree.weights[leaves], np.float64), np.arange(len(leaves))
        if (width := rows.shape[1]) > 1:
            # Equal rows have equal sums, and the comparison below catches the rare other ones.
            sums = (rows * np.sqrt(np.arange(2.0, width + 2))).sum(axis=1)
            _, firsts, alike = np.unique(sums, return_index=True, return_inverse=True)
            if (rows[firsts[alike]] == rows).all():
                rows, kinds = rows[firsts], alike
        places[root + leaves] = size + width * kinds
        pool.append(rows.ravel())
        limits.WEIGHTS.check(size := size + rows.size)
    return np.concatenate(pool), places
