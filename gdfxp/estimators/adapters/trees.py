"""scikit-learn's trees: one rule for each leaf."""

from functools import cache
from typing import Any

import numpy as np

from gdfxp.estimators.adapters.column_domains import CellImages
from gdfxp.estimators.adapters.final_classifier import RuleClassifier
from gdfxp.estimators.adapters.probing import Array
from gdfxp.estimators.adapters.supported import unsupported
from gdfxp.rules.decision_set import DecisionSet, Rule
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.source_trees import SourceTree

_LEAF = -1


def require_one_output(estimator: Any) -> None:
    if estimator.n_outputs_ != 1:
        raise unsupported(estimator, "it has several outputs", "Fit a model for each output.")


def source_tree(estimator: Any, weights: Array, first_score: int = 0) -> SourceTree:
    """Describe a fitted tree, whose nodes have the rows of `weights`."""
    tree = estimator.tree_
    columns = np.where(tree.children_left == _LEAF, LEAF, tree.feature)
    children = tree.children_left, tree.children_right
    missing_left = tree.missing_go_to_left.astype(np.bool_)
    return SourceTree(columns, tree.threshold, missing_left, *children, weights, first_score)


class DecisionTree(RuleClassifier):
    """A fitted `DecisionTreeClassifier` or `ExtraTreeClassifier`."""

    def __init__(self, estimator: Any) -> None:
        super().__init__(estimator, "tree_")
        require_one_output(estimator)
        tree = estimator.tree_
        splits = tree.children_left != _LEAF
        for column, threshold in zip(tree.feature[splits], tree.threshold[splits], strict=True):
            self.thresholds.setdefault(int(column), []).append(float(threshold))

    def numbers(self, values: Array) -> Array:
        """Round to float32, as a tree does before it compares with a float64 threshold."""
        return values.astype(np.float32).astype(np.float64)

    def takes_cutoff(self) -> bool:
        return True

    def _winners(self) -> Array:
        """Return the index of each node's class."""
        shares, cutoff = self.estimator.tree_.value[:, 0], self.cutoff
        if cutoff is None:
            return np.asarray(shares.argmax(axis=1))
        passed = cutoff.passes(shares[:, cutoff.positive])
        return np.where(passed, cutoff.positive, 1 - cutoff.positive)

    def rules(self, images: CellImages) -> DecisionSet:
        tree, classes = self.estimator.tree_, self.estimator.classes_
        seen = {column: self.numbers(images.image(column)) for column in self.thresholds}

        @cache
        def going_left(column: int, threshold: float, missing_left: bool) -> tuple[int, int]:
            values = seen[column]
            left = ~(values > threshold) if missing_left else values <= threshold
            return images.cells_where(column, left)

        splits = tree.feature.tolist(), tree.threshold.tolist(), tree.missing_go_to_left.tolist()
        tests, labels = list(zip(*splits, strict=True)), list(classes[self._winners()])
        lefts, rights, rules = tree.children_left.tolist(), tree.children_right.tolist(), []
        stack: list[tuple[int, dict[int, int]]] = [(0, {})]
        while stack:
            node, box = stack.pop()
            if lefts[node] == _LEAF:
                rules.append(Rule(images.condition(box.items()), labels[node]))
                continue
            origin, left = going_left(*tests[node])
            cells = box.get(origin, images.axes[origin].full)
            for child, side in ((rights[node], cells & ~left), (lefts[node], cells & left)):
                if side:
                    stack.append((child, {**box, origin: side}))
        return DecisionSet(rules, classes=classes)
