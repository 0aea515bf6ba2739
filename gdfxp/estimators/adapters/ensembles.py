"""What the adapters of all forests and boosters share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gdfxp.estimators.adapters.column_domains import CellImages
from gdfxp.estimators.adapters.final_classifier import FinalClassifier
from gdfxp.estimators.adapters.lineage import Lineage
from gdfxp.estimators.adapters.probing import Array
from gdfxp.features.space import Space
from gdfxp.features.values import plain
from gdfxp.jit.words import Floats
from gdfxp.model import Model
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import Image, SourceTree, ensemble_of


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
        for tree in trees:
            splits = np.flatnonzero(tree.columns != LEAF)
            for column in set(tree.columns[splits].tolist()):
                self.thresholds.setdefault(column, [])
            splits = np.setdiff1d(splits, list(tree.other_tests), assume_unique=True)
            tests = tree.columns[splits].tolist(), tree.thresholds[splits].tolist()
            for column, threshold in zip(*tests, strict=True):
                self.thresholds[column].append(threshold)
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
        return Model.of_ensemble(self.estimator.classes_, ensemble)
