"""imodels' FIGS, a sum of small trees.

NumPy adds eight numbers or more in pairs, and an `Ensemble` adds its trees in turn. So the trees of
each partial sum are merged into one, whose leaves hold that sum as NumPy rounds it.
"""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from gdfxp.estimators.adapters.ensembles import TreeEnsemble
from gdfxp.estimators.adapters.supported import require_fitted, unsupported
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree

_LANES = 8
_MOST_MERGED_NODES = 1_000_000


def figs(estimator: Any) -> TreeEnsemble:
    """Read a `FIGSClassifier`."""
    require_fitted(estimator, "trees_")
    if hasattr(estimator, "_encoder"):
        why = "with categorical_features, the order of its columns changes from run to run"
        raise unsupported(estimator, why, "Put a OneHotEncoder before it instead.")
    count = len(estimator.classes_)
    if estimator.n_outputs != count:
        raise unsupported(estimator, "it has several outputs", "Fit a model for each output.")
    trees = [_source_tree(root, count) for root in estimator.trees_]
    if paired := len(trees) // _LANES * _LANES:
        add = partial(_sum_of, estimator)
        first, *lanes = (trees[lane:paired:_LANES] for lane in range(_LANES))
        b, c, d, e, f, g, h = (reduce(add, lane) for lane in lanes)
        trees = [*first, b, add(c, d), add(add(e, f), add(g, h)), *trees[paired:]]
    scoring = Scoring((0.0,) * count, tuple(range(count)))
    return TreeEnsemble(estimator, trees, scoring, float32=False)


def _source_tree(root: Any, width: int) -> SourceTree:
    """Number the nodes of a tree. Where a split lacks a child, its own value stands in."""
    nodes, columns, thresholds, lefts = [(root, True)], [], [], []
    for node, may_split in nodes:
        splits = may_split and not (node.left is None and node.right is None)
        columns.append(node.feature if splits else LEAF)
        thresholds.append(node.threshold if splits else 0.0)
        lefts.append(len(nodes))
        if splits:
            nodes += [(side or node, side is not None) for side in (node.left, node.right)]
    weights = np.array([np.broadcast_to(np.ravel(node.value), width) for node, _ in nodes], float)
    left, never = np.array(lefts), np.zeros(len(nodes), np.bool_)
    return SourceTree(np.array(columns), np.array(thresholds), never, left, left + 1, weights)


def _sum_of(estimator: Any, upper: SourceTree, lower: SourceTree) -> SourceTree:
    """Put a copy of the lower tree in the place of each leaf of the upper one."""
    leaves, size = np.flatnonzero(upper.columns == LEAF), len(lower.columns)
    if len(leaves) * size > _MOST_MERGED_NODES:
        why = "it has too many large trees to follow the order in which NumPy adds them"
        raise unsupported(estimator, why, "Fit it with max_trees=7, or with fewer rules.")
    starts = len(upper.columns) + size * np.arange(len(leaves))[:, None]

    def stacked(above: Any, below: Any) -> Any:
        """Join the upper nodes and the copies. Each old leaf takes over the root of its copy."""
        copies = np.broadcast_to(below, (len(leaves), size, *above.shape[1:]))
        joined = np.concatenate([above, *copies])
        joined[leaves] = copies[:, 0]
        return joined

    return replace(
        upper,
        columns=stacked(upper.columns, lower.columns),
        thresholds=stacked(upper.thresholds, lower.thresholds),
        missing_left=stacked(upper.missing_left, lower.missing_left),
        left=stacked(upper.left, starts + lower.left),
        right=stacked(upper.right, starts + lower.right),
        weights=stacked(upper.weights, upper.weights[leaves, None] + lower.weights),
    )
