"""scikit-learn's ensembles of classification trees: forests, bagging and AdaBoost."""

from dataclasses import replace
from typing import Any

import numpy as np
from joblib import effective_n_jobs

from gdfxp.estimators.adapters.cutoffs import Cutoff
from gdfxp.estimators.adapters.ensembles import TreeEnsemble, margin_scoring
from gdfxp.estimators.adapters.probing import Array
from gdfxp.estimators.adapters.supported import is_tree, require_fitted, role_of, unsupported
from gdfxp.estimators.adapters.trees import require_one_output, source_tree
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree


def forest(estimator: Any) -> TreeEnsemble:
    """Read a `RandomForestClassifier` or an `ExtraTreesClassifier`, which average class shares."""
    require_fitted(estimator, "estimators_")
    require_one_output(estimator)
    trees = [source_tree(member, member.tree_.value[:, 0]) for member in estimator.estimators_]
    return TreeEnsemble(estimator, trees, _averaging(len(estimator.classes_), len(trees)))


def bagging(estimator: Any) -> TreeEnsemble:
    """Read a `BaggingClassifier`. A tree has its own columns, and may lack some classes."""
    members, trees = _members(estimator)[: estimator.n_estimators], []
    for member, columns in zip(members, estimator.estimators_features_, strict=False):
        shares = np.zeros((member.tree_.node_count, estimator.n_classes_))
        shares[:, member.classes_] = member.tree_.value[:, 0]
        tree = source_tree(member, shares)
        own = np.where(tree.columns == LEAF, LEAF, columns[tree.columns])
        trees.append(replace(tree, columns=own))
    jobs = effective_n_jobs(estimator.n_jobs)
    if 1 < jobs < len(trees) - 1 and not all(map(_adds_exactly, trees)):
        why = "each of its jobs rounds a sum of its own, so near-ties depend on n_jobs"
        raise unsupported(estimator, why, "Give it set_params(n_jobs=None). It needs no new fit.")
    return TreeEnsemble(estimator, trees, _averaging(estimator.n_classes_, estimator.n_estimators))


class AdaBoost(TreeEnsemble):
    """Each tree votes for one class with its weight, and against each other with a part of it."""

    def __init__(self, estimator: Any) -> None:
        members, trees = _members(estimator), []
        if getattr(estimator, "algorithm", None) == "SAMME.R":
            why = "it uses SAMME.R, which scikit-learn has dropped"
            raise unsupported(estimator, why, "Fit it again.")
        count, total = estimator.n_classes_, float(estimator.estimator_weights_.sum())
        for member, weight in zip(members, estimator.estimator_weights_, strict=False):
            chosen = member.classes_[member.tree_.value[:, 0].argmax(axis=1)]
            against = -1 / max(1, count - 1) * weight
            votes = np.where(chosen[:, None] == estimator.classes_, weight, against)
            first = int(count == 2)
            trees.append(source_tree(member, votes[:, first:], first))
        scoring = Scoring((0.0,) * count, tuple(range(count)), divisor=total)
        if count == 2:
            # The first class's total is exactly the second's negated, and the margin is their gap.
            scoring = margin_scoring(0.0, lambda margin: margin > 0, divisor=total / 2)
        super().__init__(estimator, trees, scoring)

    def response(self, cutoff: Cutoff, total: Any) -> Any:
        """Its probabilities can fall by a last bit as the margin rises, so they are levelled.

        A threshold is often the probability of some row, and that row keeps its side.
        """
        if cutoff.method != "predict_proba":
            return super().response(cutoff, total)
        strict = cutoff.wrapper is None
        way = 1 if strict == bool(cutoff.positive) else -1
        margins = total + way * np.arange(64) * max(np.spacing(abs(total)), 2.0**-56)
        shares = self.estimator._compute_proba_from_decision(margins, 2)[:, cutoff.positive]
        return shares.min() if strict else shares.max()


def _members(estimator: Any) -> list[Any]:
    """Return the trees of an ensemble that may hold any classifiers. Refuse others."""
    require_fitted(estimator, "estimators_")
    for member in estimator.estimators_:
        if not is_tree(member):
            why = f"its estimator is a {type(member).__name__}"
            raise unsupported(estimator, why, "Give it a DecisionTreeClassifier.")
        role_of(member)  # refuses a subclass that predicts in its own way
    return list(estimator.estimators_)


def _adds_exactly(tree: SourceTree) -> bool:
    """Say whether all shares are so round that no order of adding them rounds a sum."""
    shares: Array = tree.weights[tree.columns == LEAF]
    return not (shares * 2.0**32 % 1).any()


def _averaging(classes: int, trees: int) -> Scoring:
    return Scoring(
        (0.0,) * classes,
        tuple(range(classes)),
        divisor=float(trees),
        probability="share" if classes == 2 else None,
    )
