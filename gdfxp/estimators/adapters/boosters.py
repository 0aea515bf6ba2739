"""XGBoost, LightGBM and CatBoost. Each is asked to write its model out, and that is read."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from gdfxp.errors import InputError
from gdfxp.estimators.adapters.cutoffs import Cutoff
from gdfxp.estimators.adapters.ensembles import TreeEnsemble
from gdfxp.estimators.adapters.probing import Array, columns_of, follow
from gdfxp.estimators.adapters.supported import (
    refusal,
    require_fitted,
    role_of,
    unfitted,
    unsupported,
)
from gdfxp.estimators.inputs import names_of
from gdfxp.features.values import plain
from gdfxp.formats.boosters import catboost_json, lightgbm_text, xgboost_json
from gdfxp.formats.boosters.booster import Booster
from gdfxp.jit.words import Floats

_Categories = dict[int, list[Any]]


class BoostedTrees(TreeEnsemble):
    """A classifier whose trees a reader has found. Their thresholds have the rounding folded in."""

    def __init__(self, estimator: Any, booster: Booster, *, absent_is_missing: bool) -> None:
        super().__init__(
            estimator, (), booster.scoring, float32=False, categories=booster.categories
        )
        self.booster, self.trees, self.width = booster, booster.trees, booster.width
        self.absent_is_missing = absent_is_missing
        self.thresholds = {
            column: [] if column in booster.categories else [*cuts]
            for column, cuts in booster.cuts.items()
        }
        # A frame whose columns have only their numbers counts as an array.
        numbered = booster.names in (None, [*map(str, range(self.width))])
        self.headers = None if numbered else list(booster.names or ())

    def labels(self) -> Sequence[Any]:
        return self.booster.classes

    def seen(self, column: int, values: Array) -> Floats:
        named = column in self.categories
        return self.booster.seen(column, [*map(plain, values)] if named else values)

    def response(self, cutoff: Cutoff, total: Any) -> Any:
        if cutoff.method == "decision_function" and self.scoring.divisor != 1:
            why = "as a random forest, it takes a threshold only on its probabilities"
            raise unsupported(self.estimator, why, "Use response_method='predict_proba'.")
        return super().response(cutoff, total)

    def asking(self, classifier: Any) -> Any:
        return _Asked(classifier, self)

    def coded(self, table: Any) -> Any:
        """Replace categories by their codes, as the library does for pandas' own type."""
        if not self.categories:
            return table
        columns = columns_of(table, range(self.width))
        for column in self.categories:
            codes = self.seen(column, values := columns[column])
            unknown = [value for value in values[np.isnan(codes)] if plain(value) is not None]
            if unknown and not self.booster.takes_unknown:
                raise ValueError(f"{unknown[0]!r} is no category of the model")
            columns[column] = codes
        return np.column_stack([*columns.values()]).astype(np.float64)


@dataclass(frozen=True)
class _Asked:
    """Passes probes to a classifier in a form that it takes, and makes its answers uniform."""

    classifier: Any
    trees: BoostedTrees

    def predict(self, table: Any) -> Array:
        if sparse.issparse(table) and not self.trees.absent_is_missing:
            # LightGBM reads one number, -1.0000000180025095e-35, as zero only in dense rows.
            table = table.toarray()
        try:
            return np.ravel(self.classifier.predict(self.trees.coded(table)))
        except Exception as error:
            if type(error).__name__ in ("CatBoostError", "LightGBMError"):
                raise ValueError(error) from error
            raise


@dataclass(frozen=True)
class BareBooster:
    """A model without a classifier round it. `outputs` gives probabilities, or else classes."""

    outputs: Callable[[Any], Any]
    classes_: Array

    def predict_proba(self, table: Any) -> Array:
        shares = np.asarray(self.outputs(table))
        return shares if shares.ndim == 2 else np.column_stack([1 - shares, shares])

    def predict(self, table: Any) -> Array:
        outputs = np.asarray(self.outputs(table))
        if outputs.ndim == 2:
            outputs = outputs.argmax(axis=1)
        elif len(self.classes_) == 2:
            outputs = outputs > 0.5
        return np.asarray(self.classes_[outputs.astype(np.intp)])


def boosted_trees(estimator: Any, steps: Sequence[Any], X: Any) -> BoostedTrees:
    """Read a classifier or a bare booster. `X` may say which of its columns are categories."""
    library = role_of(estimator)
    try:
        estimator, booster = LIBRARIES[library](estimator, _frame_categories(steps, X))
    except InputError as error:
        if "\n" in error.message:
            raise
        # A reader's error names a line of a text that the caller has never seen.
        raise refusal(*error.message.split(". ", 1)) from None
    # LightGBM writes each space in a name as an underscore.
    given = None if steps or library != "lightgbm" else names_of(X)
    if given and [name.replace(" ", "_") for name in given] == booster.names:
        booster = replace(booster, names=given)
    return BoostedTrees(estimator, booster, absent_is_missing=library == "xgboost")


def _frame_categories(steps: Sequence[Any], X: Any) -> _Categories:
    """Find the columns that reach the classifier with pandas' type for categories."""
    if hasattr(X, "iloc") and "category" in map(str, X.dtypes):
        # Rows that do not fit the model are refused later, with the reason.
        with suppress(ValueError, TypeError, KeyError):
            table = follow(tuple(step.transform for step in steps), X.iloc[:1])
            dtypes = enumerate(getattr(table, "dtypes", ()))
            return {
                at: [*map(plain, own.categories)] for at, own in dtypes if str(own) == "category"
            }
    return {}


def _xgboost(estimator: Any, categories: _Categories) -> tuple[Any, Booster]:
    is_bare = hasattr(estimator, "save_raw")
    if not is_bare:
        require_fitted(estimator, "_Booster")
    text = (estimator if is_bare else estimator.get_booster()).save_raw("json").decode()
    booster = xgboost_json.parse(text, is_classifier=not is_bare, is_bare=is_bare)
    if not booster.categories and all(column < booster.width for column in categories):
        # Such a model knows only the codes, so the frame's own categories give their meaning.
        booster = replace(booster, categories=categories)
    if is_bare:
        return BareBooster(estimator.inplace_predict, np.array(booster.classes)), booster
    if booster.scoring.softmax and len(booster.classes) == 2:
        why = "with 'multi:softprob' for two classes, it predicts two labels for each row"
        raise unsupported(estimator, why, "Fit it with 'binary:logistic'.")
    marker = plain(estimator.missing)
    if marker in range(max(map(len, booster.categories.values()), default=0)):
        why = f"missing={marker!r} hides the category that has this code in the frame at hand"
        raise unsupported(estimator, why, "Write missing values as NaN, and fit again.")
    return estimator, booster if marker is None else xgboost_json.with_missing(booster, marker)


def _lightgbm(estimator: Any, categories: _Categories) -> tuple[Any, Booster]:
    if hasattr(estimator, "model_to_string"):
        booster = lightgbm_text.parse(estimator.model_to_string(), [*categories])
        return BareBooster(estimator.predict, np.array(booster.classes)), booster
    require_fitted(estimator, "booster_")
    if estimator.get_params().get("pred_early_stop"):
        why = "with pred_early_stop, it leaves out the later trees for some rows"
        raise unsupported(estimator, why, "Call set_params(pred_early_stop=False).")
    booster = lightgbm_text.parse(estimator.booster_.model_to_string(), [*categories])
    if len(estimator.classes_) != len(booster.classes):
        raise unsupported(estimator, "it has more scores than classes", "Fit it on every class.")
    return estimator, replace(booster, classes=[*estimator.classes_])


def _catboost(estimator: Any, categories: _Categories) -> tuple[Any, Booster]:
    if not estimator.is_fitted():
        raise unfitted(estimator)
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        try:
            estimator.save_model(str(path), format="json")
        except Exception as error:
            if type(error).__name__ != "CatBoostError":
                raise
            why = f"CatBoost cannot write it as JSON ({str(error).split(': ', 1)[-1]})"
            way_out = "Fit it on finite numbers, without text or embedding features."
            raise unsupported(estimator, why, way_out) from None
        return estimator, catboost_json.parse(path.read_text(encoding="utf-8"))


LIBRARIES = {"xgboost": _xgboost, "lightgbm": _lightgbm, "catboost": _catboost}
