"""Two classes decided by a threshold on a classifier's response, and not by its `predict`."""

from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gdfxp.errors import InputError
from gdfxp.estimators.adapters.supported import inner_classifier, refusal, unsupported
from gdfxp.messages import option
from gdfxp.scores.bars import checked_threshold


@dataclass(frozen=True)
class Cutoff:
    """The class at the index `positive` wins where its response to `method` passes a threshold.

    Under one of scikit-learn's `wrapper`s, reaching the threshold is enough. The threshold keeps
    its own type, which says whether NumPy compares a float32 response as such.
    """

    classifier: Any
    threshold: Any
    positive: int = 1
    method: str = "predict_proba"
    wrapper: Any = None

    @classmethod
    def above(cls, classifier: Any, threshold: object) -> Self:
        """Read the option `threshold`."""
        return cls(classifier, checked_threshold(threshold))

    @classmethod
    def of_wrapper(cls, classifier: Any, wrapper: Any) -> Self:
        """Read a `FixedThresholdClassifier` or a `TunedThresholdClassifierCV`."""
        inner, wanted = inner_classifier(wrapper), wrapper.response_method
        methods = ("predict_proba", "decision_function") if wanted == "auto" else (wanted,)
        method = next((name for name in methods if hasattr(inner, name)), None)
        if method is None:
            why = f"{type(classifier).__name__} has no {methods[0]}"
            raise unsupported(wrapper, why, "Convert the model inside.")
        if hasattr(wrapper, "best_threshold_"):
            threshold, label = wrapper.best_threshold_, wrapper._curve_scorer._get_pos_label()
        else:
            threshold, label = wrapper.threshold, wrapper.pos_label
        if isinstance(threshold, str):
            threshold = 0.5 if method == "predict_proba" else 0.0
        classes = np.asarray(getattr(classifier, "classes_", ())).tolist()
        if label is not None and label not in classes:
            problem = f"the pos_label {label!r} of this {type(wrapper).__name__} is no class"
            raise refusal(problem, "Name one of the classes.")
        positive = 1 if label is None else classes.index(label)
        # The transformers are probed apart, so this copy asks the final classifier directly.
        wrapper = copy(wrapper)
        wrapper.estimator_ = classifier
        return cls(classifier, threshold, positive, method, wrapper)

    def passes(self, response: Any) -> Any:
        return response > self.threshold if self.wrapper is None else response >= self.threshold

    def predict(self, table: Any) -> Any:
        """Ask the source for the classes of some transformed rows."""
        if self.wrapper is not None:
            return self.wrapper.predict(table)
        passed = self.passes(self.classifier.predict_proba(table)[:, 1])
        return np.asarray(self.classifier.classes_)[passed.astype(np.intp)]

    def refusal(self) -> InputError:
        """Make the error for a classifier to which no threshold can be applied."""
        name = type(self.classifier).__name__
        why = "a threshold needs a tree, a forest or a booster with one score for two classes"
        if self.wrapper is None:
            problem = f"{option('threshold')} is not supported for this {name}"
            return refusal(problem, f"Leave it out: {why}.")
        problem = f"{type(self.wrapper).__name__} is not supported around this {name}"
        return refusal(problem, f"Convert the model inside: {why}.")
