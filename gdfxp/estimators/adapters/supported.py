"""Which estimators are supported. They are known by name, so no other library is imported."""

from copy import copy
from typing import Any

from gdfxp.errors import InputError

_ROLES = {
    "sklearn": {
        "DecisionTreeClassifier": "tree",
        "ExtraTreeClassifier": "tree",
        **dict.fromkeys(("RandomForestClassifier", "ExtraTreesClassifier"), "forest"),
        "BaggingClassifier": "bagging",
        "AdaBoostClassifier": "adaboost",
        "GradientBoostingClassifier": "gradient boosting",
        "HistGradientBoostingClassifier": "histogram boosting",
        **dict.fromkeys(("FixedThresholdClassifier", "TunedThresholdClassifierCV"), "cutoff"),
        **dict.fromkeys(("GridSearchCV", "RandomizedSearchCV", "BaseSearchCV"), "search"),
        **dict.fromkeys(("HalvingGridSearchCV", "HalvingRandomSearchCV"), "search"),
        "FrozenEstimator": "frozen",
        "Pipeline": "pipeline",
        "ColumnTransformer": "columns",
        "FeatureUnion": "union",
        "OneHotEncoder": "one-hot",
        "OrdinalEncoder": "ordinal",
        "TargetEncoder": "target",
        "KBinsDiscretizer": "bins",
        "Binarizer": "binarizer",
        "QuantileTransformer": "quantile",
        "PowerTransformer": "power",
        **{f"{kind}Scaler": "scaler" for kind in ("Standard", "MinMax", "MaxAbs", "Robust")},
        "SimpleImputer": "imputer",
        "MissingIndicator": "indicator",
        "FunctionTransformer": "function",
        **dict.fromkeys(("RFE", "RFECV"), "eliminator"),
        "SelectorMixin": "selector",
    },
    "xgboost": dict.fromkeys(("XGBClassifier", "XGBRFClassifier", "Booster"), "xgboost"),
    "lightgbm": dict.fromkeys(("LGBMClassifier", "Booster"), "lightgbm"),
    "catboost": {"CatBoostClassifier": "catboost"},
    "imblearn": {"Pipeline": "sampling pipeline"},
    "wittgenstein": {"RIPPER": "ripper", "IREP": "ripper"},
    "imodels": {
        "GreedyRuleListClassifier": "greedy list",
        "OneRClassifier": "greedy list",
        "FastFrugalTreeClassifier": "frugal list",
        "BayesianRuleListClassifier": "bayesian list",
        "FIGSClassifier": "figs",
    },
    "gdfxp": {"DecisionSetClassifier": "own", "GDFClassifier": "own"},
}

# What a subclass may replace without changing how the fitted attributes predict.
_HARMLESS = {"__init__", "__repr__", "__str__", "__sklearn_tags__", "fit", "_run_search"}
# A selector may choose its columns in any way, so long as it leaves these alone.
_SELECTING = {"transform", "_transform", "get_support"}


def refusal(problem: str, way_out: str) -> InputError:
    """Make an error of two lines: what cannot be converted and why, and then what to do."""
    return InputError(f"{problem}.\n{way_out}")


def unsupported(estimator: object, why: str, way_out: str) -> InputError:
    """Make the error for an estimator that cannot be converted."""
    return refusal(f"{type(estimator).__name__} is not supported: {why}", way_out)


def misplaced(estimator: Any, *, last: bool) -> InputError:
    """Make the error for an estimator that cannot be the classifier, or cannot come before it."""
    if not last:
        why = "it is not known to treat each column alone and monotonically"
        return unsupported(estimator, why, "Leave it out, or transform the data beforehand.")
    name = type(estimator).__name__
    if not hasattr(estimator, "predict"):
        problem = f"{name} is not supported as a classifier: it does not predict"
        return refusal(problem, "End the pipeline with a tree, a forest or a rule model.")
    if "Calibrated" in name:
        why = "it decides by probabilities of its own, which are not read"
        return unsupported(estimator, why, "Convert the model inside, and give it a threshold.")
    if any("Regressor" in base.__name__ for base in type(estimator).__mro__):
        return unsupported(estimator, "it is a regressor", "Fit a classifier.")
    why = "it is not a known tree, ensemble of trees or rule model"
    way_out = "Fit a DecisionTreeClassifier, a RandomForestClassifier or a DecisionSetClassifier."
    return unsupported(estimator, why, way_out)


def is_tree(estimator: object) -> bool:
    return any(_role_of_class(base) == "tree" for base in type(estimator).__mro__)


def _role_of_class(kind: type) -> str | None:
    return _ROLES.get(kind.__module__.partition(".")[0], {}).get(kind.__name__)


def role_of(estimator: object) -> str:
    """Return what a supported estimator does, such as "tree" or "scaler". Refuse any other.

    A subclass is supported unless it overrides something that may change its predictions.
    """
    ancestors = type(estimator).__mro__
    for base in ancestors:
        if role := _role_of_class(base):
            break
    else:
        raise misplaced(
            estimator, last=hasattr(estimator, "predict") or not hasattr(estimator, "transform")
        )
    for owner in (estimator, *(ancestor for ancestor in ancestors if ancestor not in base.__mro__)):
        for name, value in vars(owner).items():
            if _changes_prediction(base, name, value) and (
                role != "selector" or name in _SELECTING
            ):
                why = f"it overrides {base.__name__}.{name}, and so may predict in another way"
                raise unsupported(estimator, why, "Use a class that does not override it.")
    return role


def _changes_prediction(base: type, name: str, value: object) -> bool:
    if name in _HARMLESS or name.endswith("_request") or not hasattr(value, "__get__"):
        return False
    return name not in ("__dict__", "__weakref__") and hasattr(base, name)


def unwrapped(estimator: Any) -> Any:
    """Return the estimator inside any searches and `FrozenEstimator`s."""
    while (role := role_of(estimator)) in ("frozen", "search"):
        if role == "search" and not hasattr(estimator, "best_estimator_"):
            problem = f"this {type(estimator).__name__} has no best_estimator_"
            raise refusal(problem, "Fit it, with refit=True.")
        estimator = estimator.estimator if role == "frozen" else estimator.best_estimator_
    return estimator


def steps_of(estimator: Any) -> list[Any]:
    """List the steps of nested pipelines in order, without those that do nothing."""
    if estimator is None or (isinstance(estimator, str) and estimator == "passthrough"):
        return []
    estimator = unwrapped(estimator)
    if (role := role_of(estimator)) not in ("pipeline", "sampling pipeline"):
        return [estimator]
    *parts, last = (part for _, part in estimator.steps)
    if role == "sampling pipeline":
        parts = [part for part in parts if not hasattr(part, "fit_resample")]
    return [step for part in (*parts, last) for step in steps_of(part)]


def predicting_steps(estimator: Any) -> tuple[list[Any], Any]:
    """List the steps of `predict`, and find the wrapper whose threshold decides, if any does.

    At the end, `RFE` selects and then asks its own classifier. A wrapper asks for a response, which
    any wrapper within it only passes on.
    """
    *steps, last = steps_of(estimator) or [estimator]
    if (role := role_of(last)) == "histogram boosting":
        return [*steps, *_encoder_and_trees(last)], None
    if role not in ("eliminator", "cutoff"):
        return [*steps, last], None
    inner, wrapper = predicting_steps(inner_classifier(last))
    return ([*steps, *inner], last) if role == "cutoff" else ([*steps, last, *inner], wrapper)


def inner_classifier(outer: Any) -> Any:
    """Return the classifier in an `RFE` or a wrapper. A fixed threshold needs no fit of its own."""
    if hasattr(outer, "threshold") and not hasattr(outer, "estimator_"):
        return outer.estimator
    require_fitted(outer, "estimator_")
    return outer.estimator_


def _encoder_and_trees(booster: Any) -> list[Any]:
    """Make a step of the encoder that a `HistGradientBoostingClassifier` has for categories."""
    if getattr(booster, "_preprocessor", None) is None:
        return [booster]
    encoder, trees = copy(booster._preprocessor), copy(booster)
    encoder.transformers_ = [(name, copy(part), at) for name, part, at in encoder.transformers_]
    coder, check = encoder.named_transformers_["encoder"], encoder.named_transformers_["numerical"]
    check.func = None  # it only makes floats of the other columns, as the trees now do themselves
    # Beside a Boolean column, the codes of an earlier encoder come as objects. Probes are floats.
    coder.categories_ = [
        known.astype(float) if known.dtype == object and set(map(type, known)) == {float} else known
        for known in coder.categories_
    ]
    trees._preprocessor = None
    vars(trees).pop("feature_names_in_", None)
    return [encoder, trees]


def require_fitted(estimator: object, *attributes: str) -> None:
    if not all(hasattr(estimator, attribute) for attribute in attributes):
        raise unfitted(estimator)


def unfitted(estimator: object) -> InputError:
    problem = f"this {type(estimator).__name__} is not fitted"
    return refusal(problem, "Fit it first, or use GDFClassifier.")
