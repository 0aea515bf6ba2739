"""What the adapters of all forests and boosters share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gdfxp.estimators.adapters.column_domains import CellImages
from gdfxp.estimators.adapters.cutoffs import Cutoff
from gdfxp.estimators.adapters.final_classifier import FinalClassifier
from gdfxp.estimators.adapters.lineage import Lineage
from gdfxp.estimators.adapters.probing import Array
from gdfxp.features.space import Space
from gdfxp.features.values import plain
from gdfxp.jit.words import Floats
from gdfxp.model import Model
from gdfxp.scores.bars import bar_for, probability_of, with_bar
from gdfxp.scores.ensemble import LEAF, Ensemble
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import Image, SourceTree, ensemble_of, groups_of


class TreeEnsemble(FinalClassifier):
    """A classifier whose `trees` add weights to scores, as `scoring` says.

    The trees see their columns rounded to `float32`, or else to float64. In a column that has
    `categories`, they see a value's place among those, and `unknown` for any other that is present.
    If other tests change within a column of numbers, a subclass adds those places to `thresholds`.
    """

    def __init__(
        self,
        estimator: Any,
        trees: Sequence[SourceTree],
        scoring: Scoring,
        *,
        float32: bool = True,
        categories: Mapping[int, Sequence[Any]] | None = None,
        unknown: float = math.nan,
    ) -> None:
        super().__init__(estimator)
        self.trees, self.scoring, self.float32 = trees, scoring, float32
        self.categories, self.unknown = categories or {}, unknown
        self.thresholds = _thresholds_of(trees)
        for column in self.categories.keys() & self.thresholds.keys():
            self.thresholds[column] = []

    def declare(self, lineage: Lineage) -> None:
        for column, trace in enumerate(lineage.traces):
            if column in self.categories:
                self.declare_equality(lineage, column, list(self.categories[column]))
            else:
                lineage.measure(trace)

    def numbers(self, values: Array) -> Array:
        return values.astype(np.float32 if self.float32 else np.float64).astype(np.float64)

    def seen(self, column: int, values: Array) -> Floats:
        """Return the numbers that the trees test, for some values that reach a column."""
        if column not in self.categories:
            return self.numbers(values)
        codes: dict[Any, float] = {plain(v): at for at, v in enumerate(self.categories[column])}
        codes[None] = math.nan
        return np.array([codes.get(plain(value), self.unknown) for value in values], np.float64)

    def model(self, images: CellImages) -> Model:
        def image_of(column: int) -> Image:
            return Image(images.origin(column), self.seen(column, images.image(column)))

        ensemble = ensemble_of(Space(images.axes), self.scoring, self.trees, image_of)
        if self.cutoff is not None:
            ensemble = self._under(self.cutoff, ensemble)
        return Model.of_ensemble(self.labels(), ensemble)

    def labels(self) -> Sequence[Any]:
        """Return the class of each score."""
        return list(self.estimator.classes_)

    def takes_cutoff(self) -> bool:
        return self.scoring.probability is not None

    def response(self, cutoff: Cutoff, total: Any) -> Any:
        """Return what a cutoff compares with its threshold, for a margin after the division."""
        if cutoff.method == "decision_function":
            return total if cutoff.positive else -total
        second = probability_of(self.scoring, total)
        return second if cutoff.positive else 1 - second

    def _under(self, cutoff: Cutoff, ensemble: Ensemble) -> Ensemble:
        """Set the bar. Each class of a forest has a share of its own, but a margin serves both."""
        if self.scoring.probability == "share":
            return with_bar(ensemble, cutoff.positive, cutoff.passes)
        return with_bar(
            ensemble,
            1,
            lambda total: cutoff.passes(self.response(cutoff, total)) == cutoff.positive,
        )


def _thresholds_of(trees: Sequence[SourceTree]) -> dict[int, list[float]]:
    """Return each column that is tested, with the thresholds of its usual tests."""
    found: dict[int, list[float]] = {}
    columns, thresholds = [np.zeros(0, np.int64)], [np.zeros(0)]
    for tree in trees:
        found |= {int(tree.columns[node]): [] for node in tree.other_tests}
        is_usual = tree.columns != LEAF
        is_usual[list(tree.other_tests)] = False
        columns.append(tree.columns[is_usual])
        thresholds.append(tree.thresholds[is_usual])
    joined = np.concatenate(thresholds)
    groups = groups_of(np.concatenate(columns))
    return found | {column: np.unique(joined[places]).tolist() for column, places in groups}


def margin_scoring(
    base: float, second_wins: Callable[[Any], Any], *, divisor: float = 1.0, slope: float = 1.0
) -> Scoring:
    """Make the scoring of two classes, of which the second has a margin that starts at `base`."""
    scoring = Scoring((0.0, base), (0, 1), divisor=divisor, probability="logistic", slope=slope)
    return replace(scoring, base=(bar_for(scoring, 1, second_wins), base))
