"""Deletion AXps of forests and boosters by a MILP, which shares no code with gdfxp.

The encoding is that of Kantchelian, Tygar and Joseph (ICML 2016), and SciPy's HiGHS solves it. The
trees are read from the source library. They test numbers only, and no value is missing.

The solver's arithmetic decides no near-tie. It looks for a point where a rival is at most `_BAND`
behind, and the source's own `predict` judges that point. If the class holds there, that choice of
leaves is ruled out and the solver is asked again.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

_BAND = 1e-3  # far above the rounding of float32 sums and the tolerances of HiGHS
_LIGHTGBM_ZERO = float(np.float32(1e-35))
_FEASIBLE, _INFEASIBLE = 0, 2

Cut = tuple[int, float]  # a feature, and the largest input that goes left
Constraint = tuple[dict[int, float], float, float]  # coefficients, and the range of their sum


class Split(NamedTuple):
    cut: Cut
    left: "Tree"
    right: "Tree"


Tree = Split | np.ndarray  # a leaf is what it adds to each class


class MilpExplainer:
    """For a fitted `RandomForestClassifier`, or a plain `XGBClassifier` or `LGBMClassifier`."""

    def __init__(self, estimator: Any) -> None:
        self._estimator, self._classes = estimator, list(estimator.classes_)
        read, self._dtype = _READERS[type(estimator).__name__]
        self._trees = list(read(estimator))
        self.programs = self.near_ties = 0

    def axp(self, row: np.ndarray) -> list[int]:
        """The columns that are left when each in turn is freed, if the class then still holds."""
        row = row.astype(self._dtype)
        own, free = self._class_at(row), set[int]()
        rivals = [rival for rival in range(len(self._classes)) if rival != own]
        for feature in range(len(row)):
            if not any(self._can_change(row, free | {feature}, own, rival) for rival in rivals):
                free.add(feature)
        return [feature for feature in range(len(row)) if feature not in free]

    def _class_at(self, point: np.ndarray) -> int:
        return self._classes.index(self._estimator.predict(point[None])[0])

    def _can_change(self, row: np.ndarray, free: set[int], own: int, rival: int) -> bool:
        """Whether the class changes at some point where `rival` is level with `own`, or ahead."""
        program = _Program(row, free, own, rival)
        best = sum(map(program.add_tree, self._trees))
        # Whole weights add exactly, and then a tie goes to the earlier class.
        is_whole = all(gain.is_integer() for gain in program.gains.values())
        least = 0.5 if is_whole and rival > own else -_BAND
        if best < least:
            return False
        program.require_margin(least)
        while True:
            self.programs += 1
            if (solution := program.solve()) is None:
                return False
            if self._class_at(program.point(solution)) != own:
                return True
            self.near_ties += 1
            program.rule_out(solution)


class _Program:
    """A variable for each leaf that the free features can reach, and a binary one for each cut."""

    def __init__(self, row: np.ndarray, free: set[int], own: int, rival: int) -> None:
        self._row, self._free, self._own, self._rival = row, free, own, rival
        self.gains: dict[int, float] = {}
        self._goes_left: dict[Cut, int] = defaultdict(self._size)
        self._constraints: list[Constraint] = []

    def _size(self) -> int:
        return len(self.gains) + len(self._goes_left)

    def add_tree(self, tree: Tree) -> float:
        """Require one leaf of a tree, and return the most that the rival can gain from it."""
        leaves = self._leaves(tree)
        self._constraints.append((dict.fromkeys(leaves, 1), 1, 1))
        return max(self.gains[leaf] for leaf in leaves)

    def _leaves(self, tree: Tree) -> list[int]:
        if not isinstance(tree, Split):
            self.gains[leaf := self._size()] = float(tree[self._rival] - tree[self._own])
            return [leaf]
        feature, threshold = tree.cut
        if feature not in self._free:
            return self._leaves(tree.left if self._row[feature] <= threshold else tree.right)
        left, right = self._leaves(tree.left), self._leaves(tree.right)
        goes_left = self._goes_left[tree.cut]
        self._constraints.append((dict.fromkeys(left, 1) | {goes_left: -1}, -np.inf, 0))
        self._constraints.append((dict.fromkeys(right, 1) | {goes_left: 1}, -np.inf, 1))
        return left + right

    def require_margin(self, least: float) -> None:
        """Finish the program: the rival's lead, and that what passes a cut passes those above."""
        self._constraints.append((self.gains, least, np.inf))
        for (low, first), (high, second) in pairwise(sorted(self._goes_left.items())):
            if low[0] == high[0]:
                self._constraints.append(({first: 1, second: -1}, -np.inf, 0))

    def rule_out(self, solution: np.ndarray) -> None:
        chosen = [leaf for leaf in self.gains if solution[leaf]]
        self._constraints.append((dict.fromkeys(chosen, 1), -np.inf, len(chosen) - 1))

    def solve(self) -> np.ndarray | None:
        """Any solution. The objective only guides the search, and so any gap will do."""
        sums, lows, highs = zip(*self._constraints, strict=True)
        entries = [(i, j, x) for i, terms in enumerate(sums) for j, x in terms.items()]
        lines, columns, values = zip(*entries, strict=True)
        matrix = coo_array((values, (np.int32(lines), np.int32(columns))), dtype=float)
        variables = range(self._size())
        result = milp(
            [-self.gains.get(variable, 0) for variable in variables],
            integrality=[variable not in self.gains for variable in variables],
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, lows, highs),
            options={"mip_rel_gap": np.inf},
        )
        if result.status not in (_FEASIBLE, _INFEASIBLE):
            raise AssertionError(f"HiGHS gave no answer: {result.message}")
        return result.x > 0.5 if result.status == _FEASIBLE else None

    def point(self, solution: np.ndarray) -> np.ndarray:
        """The row, moved as little as it takes to be on the chosen side of each cut."""
        point = self._row.copy()
        for (feature, threshold), goes_left in self._goes_left.items():
            if solution[goes_left]:
                point[feature] = min(point[feature], threshold)
            else:
                point[feature] = max(point[feature], _next(point.dtype.type(threshold), np.inf))
        return point


def _next(value: np.floating, towards: float) -> float:
    return float(np.nextafter(value, type(value)(towards)))


def _leaf(booster: Any, score: int, value: float) -> np.ndarray:
    """With two classes, a booster has a single score, which is that of the second."""
    leaf = np.zeros(len(booster.classes_))
    leaf[1 if len(leaf) == 2 else score] = value
    return leaf


def _forest_trees(forest: Any) -> Iterator[Tree]:
    def read(tree: Any, node: int) -> Tree:
        if tree.children_left[node] < 0:
            return tree.value[node, 0]
        rounded = np.float32(exact := tree.threshold[node])
        threshold = float(rounded) if float(rounded) <= exact else _next(rounded, -np.inf)
        sides = (read(tree, side[node]) for side in (tree.children_left, tree.children_right))
        return Split((int(tree.feature[node]), threshold), *sides)

    return (read(member.tree_, 0) for member in forest.estimators_)


def _xgboost_trees(booster: Any) -> Iterator[Tree]:
    def read(tree: dict[str, Any], score: int, node: int) -> Tree:
        number = np.float32(tree["split_conditions"][node])
        if tree["left_children"][node] < 0:
            return _leaf(booster, score, number)
        sides = (read(tree, score, tree[f"{side}_children"][node]) for side in ("left", "right"))
        return Split((tree["split_indices"][node], _next(number, -np.inf)), *sides)

    learner = json.loads(booster.get_booster().save_raw("json"))["learner"]
    base = np.atleast_1d(json.loads(learner["learner_model_param"]["base_score"]))
    for score, value in enumerate(np.log(base / (1 - base)) if booster.n_classes_ == 2 else base):
        yield _leaf(booster, score, value)
    model = learner["gradient_booster"]["model"]
    for tree, score in zip(model["trees"], model["tree_info"], strict=True):
        yield read(tree, score, 0)


def _lightgbm_trees(booster: Any) -> Iterator[Tree]:
    def read(node: dict[str, Any], score: int) -> Tree:
        if "leaf_value" in node:
            return _leaf(booster, score, node["leaf_value"])
        if (threshold := node["threshold"]) == -_LIGHTGBM_ZERO:  # that input is read as zero
            threshold = _next(np.float64(threshold), -np.inf)
        sides = (read(node[f"{side}_child"], score) for side in ("left", "right"))
        return Split((node["split_feature"], threshold), *sides)

    model = booster.booster_.dump_model()
    for tree in model["tree_info"]:
        yield read(tree["tree_structure"], tree["tree_index"] % model["num_tree_per_iteration"])


_READERS = {
    "RandomForestClassifier": (_forest_trees, np.float32),
    "XGBClassifier": (_xgboost_trees, np.float32),
    "LGBMClassifier": (_lightgbm_trees, np.float64),
}
