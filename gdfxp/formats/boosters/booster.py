"""Boosted trees as a reader finds them, and the model over their own columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.axes import Axis, OrderedAxis, make_axis
from gdfxp.features.feature import Feature, UsualKind
from gdfxp.features.interval import floats_between
from gdfxp.features.space import Space
from gdfxp.features.values import Label, Value, category_key, parse_number
from gdfxp.formats.boosters.splits import Band, Split
from gdfxp.jit.words import Floats
from gdfxp.messages import listing
from gdfxp.model import Model
from gdfxp.rules.decision_set import checked_label, distinct_labels
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import Image, SourceTree, ensemble_of

DAMAGED = "The model is damaged. Save it again."
_LARGEST = float(np.finfo(np.float64).max)
_LARGEST_WHOLE = 2.0**52


@dataclass(frozen=True)
class Booster:
    """Trees on `width` columns. Their thresholds are for float64 values, before any rounding.

    In a column that has `categories`, the trees see the position of a value among them. Any other
    value counts as missing if `takes_unknown` says so, and is otherwise refused. The numbers in
    the band `missing` count as missing too. `whole` has the columns that usually hold no fractions.
    `doubts` say where the file alone does not settle how it was used.
    """

    trees: Sequence[SourceTree]
    scoring: Scoring
    classes: Sequence[Label]
    width: int
    names: Sequence[str] | None
    _: KW_ONLY
    categories: Mapping[int, Sequence[Value]] = field(default_factory=dict)
    takes_unknown: bool = False
    missing: Band | None = None
    whole: Mapping[int, UsualKind] = field(default_factory=dict)
    doubts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if len(distinct_labels(map(checked_label, self.classes))) < len(self.classes):
            raise damaged(f"a class comes twice in {listing(self.classes)}")

    @cached_property
    def cuts(self) -> dict[int, list[float]]:
        """For each column that is tested, the numbers after which some test may change."""
        columns = np.concatenate([[LEAF], *(tree.columns for tree in self.trees)])
        thresholds = np.concatenate([[0.0], *(tree.thresholds for tree in self.trees)])
        order = np.argsort(columns, kind="stable")
        tested, starts = np.unique(columns[order], return_index=True)
        groups = zip(tested.tolist(), np.split(thresholds[order], starts[1:]), strict=True)
        cuts = {column: set(np.unique(own).tolist()) for column, own in groups if column != LEAF}
        others = {
            (int(tree.columns[node]), test)
            for tree in self.trees
            for node, test in tree.other_tests.items()
        }
        for column, test in others:
            assert isinstance(test, Split)
            cuts[column].update(test.cuts())
        # Each such test, and each threshold beside a mark for "missing", is tried on every cell.
        tests = [column for column, _ in others]
        if self.missing is not None:
            tests += [column for column, own in cuts.items() for _ in own]
        limits.TEST_BYTES.check(sum(len(self.categories.get(at, cuts[at])) for at in tests))
        marked = () if self.missing is None else self.missing.cuts()
        return {
            column: sorted(cut for cut in own.union(marked) if -_LARGEST <= cut < _LARGEST)
            for column, own in cuts.items()
        }

    def seen(self, column: int, values: Sequence[Any] | NDArray[Any]) -> Floats:
        """Return the numbers that the trees see for some values of a column."""
        if column in self.categories:
            codes = {value: code for code, value in enumerate(self.categories[column])}
            values = [codes.get(value, np.nan) for value in values]
        numbers = np.asarray(values, np.float64).clip(-_LARGEST, _LARGEST)
        if self.missing is None:
            return numbers
        return np.where(self.missing.holds(numbers), np.nan, numbers)

    def model(self, source: str | None = None) -> Model:
        """Make the model whose features are the booster's own columns."""
        names = self.names or [f"x{column}" for column in range(self.width)]
        space = Space(self._axis(column, name) for column, name in enumerate(names))

        def image_of(column: int) -> Image:
            axis = space.axes[column]
            if isinstance(axis, OrderedAxis):
                return Image(column, self.seen(column, [*axis.stops, np.nan]))
            unnamed = [None] * (axis.size - len(self.categories[column]))
            return Image(column, self.seen(column, [*self.categories[column], *unnamed]))

        ensemble = ensemble_of(space, self.scoring, self.trees, image_of)
        return Model.of_ensemble(self.classes, ensemble, source)

    def _axis(self, column: int, name: str) -> Axis:
        if column in self.categories:
            return make_axis(self._categorical(name, self.categories[column]))
        cuts = self.cuts.get(column, [])
        usually = self.whole.get(column) if max(map(abs, [0, *cuts])) < _LARGEST_WHOLE else None
        feature = Feature(name, "real", optional=True, usually=usually)
        return make_axis(feature, [floats_between(-np.inf, last) for last in cuts])

    def _categorical(self, name: str, values: Sequence[Value]) -> Feature:
        """Make a categorical feature. It is text where "4.10" could otherwise pass for "4.1"."""
        texts = [value for value in values if isinstance(value, str)]
        is_text = len(texts) == len(values) and (
            len(set(map(category_key, texts))) < len(texts)
            or (self.takes_unknown and any(parse_number(text) is not None for text in texts))
        )
        is_open = self.takes_unknown or not values
        feature = Feature(name, categories=values, open=is_open, optional=True, text=is_text)
        if min(len(feature.categories), len(set(values))) < len(values):
            raise InputError(
                f"two categories of {name!r} are one value here. "
                "Give the column one type, such as text, and fit again."
            )
        return feature


def leaf_only(weights: Iterable[float], first_score: int) -> SourceTree:
    """Make a tree that adds the same weights at every point."""
    zero = np.zeros(1, np.int64)
    return SourceTree(zero + LEAF, zero, zero, zero, zero, np.array([[*weights]]), first_score)


def damaged(problem: str, line: int | None = None) -> InputError:
    return InputError(f"{problem}. {DAMAGED}", line=line)


def not_a_classifier(library: str, objective: str, known: Iterable[str]) -> InputError:
    """Make the error for a model of regression or ranking, or one whose classes are uncertain."""
    return InputError(
        f"this {library} model has the objective {objective[:60]!r}, which is not supported: "
        f"gdfxp reads classifiers with one output. Fit it with one of {', '.join(known)}."
    )
