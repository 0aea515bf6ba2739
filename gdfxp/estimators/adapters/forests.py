"""scikit-learn's ensembles of classification trees."""

from typing import Any

from gdfxp.estimators.adapters.ensembles import TreeEnsemble
from gdfxp.estimators.adapters.supported import require_fitted
from gdfxp.estimators.adapters.trees import require_one_output, source_tree
from gdfxp.scores.scoring import Scoring


def forest(estimator: Any) -> TreeEnsemble:
    """Read a `RandomForestClassifier` or an `ExtraTreesClassifier`, which average class shares."""
    require_fitted(estimator, "estimators_")
    require_one_output(estimator)
    trees = [source_tree(member, member.tree_.value[:, 0]) for member in estimator.estimators_]
    return TreeEnsemble(estimator, trees, _averaging(len(estimator.classes_), len(trees)))


def _averaging(classes: int, trees: int) -> Scoring:
    return Scoring(
        (0.0,) * classes,
        tuple(range(classes)),
        divisor=float(trees),
        probability="share" if classes == 2 else None,
    )
