"""scikit-learn's gradient boosting, in which each tree adds to one margin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.dummy import DummyClassifier

from gdfxp.estimators.adapters.ensembles import TreeEnsemble, margin_scoring
from gdfxp.estimators.adapters.probing import Array
from gdfxp.estimators.adapters.supported import require_fitted, unsupported
from gdfxp.estimators.adapters.trees import source_tree
from gdfxp.jit.words import Flags, Floats
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree


def gradient_boosting(estimator: Any) -> TreeEnsemble:
    """Read a `GradientBoostingClassifier`. A margin of 0 gives the second of two classes."""
    require_fitted(estimator, "estimators_")
    start = estimator.init_
    if not (start == "zero" or (type(start) is DummyClassifier and start.strategy == "prior")):
        why = f"its init is a {type(start).__name__}, whose scores are not read"
        raise unsupported(estimator, why, 'Fit it with init=None or init="zero".')
    base = estimator._raw_predict_init(np.zeros((1, estimator.n_features_in_), np.float32))[0]
    trees = [
        source_tree(member, estimator.learning_rate * member.tree_.value[:, 0], score)
        for stage in estimator.estimators_
        for score, member in enumerate(stage, len(stage) == 1)
    ]
    slope = 2.0 if estimator.loss == "exponential" else 1.0
    return TreeEnsemble(estimator, trees, _scoring(base, lambda margin: margin >= 0, slope))


def histogram_boosting(estimator: Any) -> TreeEnsemble:
    """Read a `HistGradientBoostingClassifier`, whose categories are already turned into codes."""
    require_fitted(estimator, "_predictors")
    if len(estimator.classes_) < 2:
        raise unsupported(estimator, "it has only one class", "Fit it on two classes or more.")
    trees = [
        _histogram_tree(predictor, score)
        for stage in estimator._predictors
        for score, predictor in enumerate(stage, len(stage) == 1)
    ]
    scoring = _scoring(estimator._baseline_prediction.ravel(), lambda margin: margin > 0)
    return TreeEnsemble(estimator, trees, scoring, float32=False)


def _scoring(base: Array, second_wins: Callable[[Any], Any], slope: float = 1.0) -> Scoring:
    if len(base) == 1:
        return margin_scoring(float(base[0]), second_wins, slope=slope)
    return Scoring(tuple(base.tolist()), tuple(range(len(base))))


@dataclass(frozen=True)
class _AmongCodes:
    """Sends left the codes that have their bit set. An unknown category has the code NaN."""

    bits: bytes
    missing_left: bool

    def __call__(self, values: Floats, /) -> Flags:
        chosen = np.unpackbits(np.frombuffer(self.bits, np.uint8), bitorder="little")
        return np.where(
            np.isnan(values), self.missing_left, np.isin(values, np.flatnonzero(chosen))
        )


def _histogram_tree(predictor: Any, score: int) -> SourceTree:
    nodes, is_split = predictor.nodes, predictor.nodes["is_leaf"] == 0
    missing_left = nodes["missing_go_to_left"] != 0
    sets = predictor.raw_left_cat_bitsets.astype("<u4")
    return SourceTree(
        np.where(is_split, nodes["feature_idx"].astype(np.int64), LEAF),
        nodes["num_threshold"],
        missing_left,
        nodes["left"],
        nodes["right"],
        nodes["value"][:, None],
        score,
        {
            node: _AmongCodes(sets[nodes["bitset_idx"][node]].tobytes(), bool(missing_left[node]))
            for node in np.flatnonzero(is_split & (nodes["is_categorical"] != 0)).tolist()
        },
    )
