"""What an adapter must say about the classifier at the end of a pipeline."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from gdfxp.estimators.adapters.column_domains import CellImages
from gdfxp.estimators.adapters.cutoffs import Cutoff
from gdfxp.estimators.adapters.lineage import Lineage
from gdfxp.estimators.adapters.probing import Array
from gdfxp.estimators.adapters.supported import require_fitted
from gdfxp.features.values import plain
from gdfxp.model import Model
from gdfxp.rules.decision_set import DecisionSet, revised, space_of


class FinalClassifier(ABC):
    """The fitted classifier at the end of a pipeline. Each supported kind has a subclass.

    `thresholds` has each column that the classifier tests, with every t for which `x <= t` may
    matter. The classifier is refused as unfitted unless it has the `fitted_attributes`. It
    takes `width` columns, whose labels are `headers`, or None if it was fitted on an array.
    If `absent_is_missing`, it takes the entries that a sparse matrix leaves out for missing values.
    """

    absent_is_missing = False
    cutoff: Cutoff | None = None

    def __init__(self, estimator: Any, *fitted_attributes: str) -> None:
        require_fitted(estimator, *fitted_attributes)
        self.estimator = estimator
        self.thresholds: dict[int, list[float]] = {}
        self.width = int(getattr(estimator, "n_features_in_", 0))
        names = getattr(estimator, "feature_names_in_", None)
        self.headers = None if names is None else list(names)

    def decide_by(self, cutoff: Cutoff) -> None:
        """Let a threshold choose between two classes, in the place of `predict`."""
        if not self.takes_cutoff() or len(self.estimator.classes_) != 2:
            raise cutoff.refusal()
        self.cutoff = cutoff

    def takes_cutoff(self) -> bool:
        return False

    def asking(self, classifier: Any) -> Any:
        """Return what answers the probes. `classifier` is the estimator, or a cutoff round it."""
        return classifier

    def declare(self, lineage: Lineage) -> None:
        """Tell the lineage how the classifier reads its columns."""
        for trace in lineage.traces:
            lineage.measure(trace)

    def numbers(self, values: Array) -> Array:
        """Round a column as the classifier does before it compares it with a threshold."""
        return values.astype(np.float64)

    def cut_around(self, column: int, values: Iterable[float]) -> None:
        """Add thresholds on both sides of each value, so that any comparison with it is exact."""
        thresholds = self.thresholds.setdefault(column, [])
        for value in map(float, values):
            thresholds += [math.nextafter(value, -math.inf), value]

    def declare_equality(self, lineage: Lineage, column: int, values: list[Any]) -> None:
        """Tell the lineage that the classifier tests a column for equality with some values."""
        trace = lineage.traces[column]
        values = [value for value in map(plain, values) if value is not None]
        numbers = [value for value in values if isinstance(value, int | float)]
        self.cut_around(column, numbers)
        if trace.raw:
            lineage.encode(trace, values, len(numbers) < len(values))
        else:
            lineage.measure(trace)

    @abstractmethod
    def model(self, images: CellImages) -> Model:
        """Restate the classifier on the cells of the original columns."""


class RuleClassifier(FinalClassifier):
    """A classifier that becomes a model of rules."""

    def model(self, images: CellImages) -> Model:
        rules = revised(self.rules(images), features=[axis.feature for axis in images.axes])
        return Model.of_rules(rules, space_of(rules))

    @abstractmethod
    def rules(self, images: CellImages) -> DecisionSet:
        """Restate the classifier's rules on the original columns, without declarations."""
