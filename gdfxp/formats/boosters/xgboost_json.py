"""XGBoost's JSON, as `XGBClassifier.predict` reads it: in float32, and with tests by `<`."""

import ctypes
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.feature import UsualKind
from gdfxp.features.values import Label, Value, parse_number
from gdfxp.formats.boosters.booster import Booster, not_a_classifier
from gdfxp.formats.boosters.json_parts import Part
from gdfxp.formats.boosters.splits import Band, CodeSplit, as_float32, last_below, last_up_to
from gdfxp.formats.io.source import Source
from gdfxp.scores.bars import bar_for, probability_of
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree

_START = re.compile(r'\s*\{\s*(?:"version"\s*:\s*\[[\d\s,]*\]\s*,\s*)?"learner"\s*:')
# Outside a classifier, nothing says that these stand for classes, or where those would part.
_OF_CLASSIFIERS = ("reg:logistic", "binary:logitraw")
# The margins above which `predict` gives class 1. It takes a raw margin for a probability.
_BARS = {"binary:logitraw": 0.5, "binary:hinge": 0.0}
_MULTI = ("multi:softprob", "multi:softmax")
_USUALLY: dict[str, UsualKind] = {"int": "integer", "i": "boolean", "c": "integer"}
_CODES = 2**24


def recognizes(source: Source) -> bool:
    return _START.match(source.text) is not None


def parse(text: str, *, is_classifier: bool = False, is_bare: bool = False) -> Booster:
    """Read a model. The caller may know that it is a classifier's, or that it is a bare `Booster`.

    The `predict` of a bare one goes on past the best round, and rounds dart's weights otherwise.
    """
    document = Part.parse(text)
    learner, release = document.part("learner"), document.integers("version").tolist()
    settings, attributes = learner.part("learner_model_param"), learner.inner("attributes")
    wrapper = attributes.inner("scikit_learn")
    if wrapper.has("_estimator_type"):
        is_classifier = wrapper.get("_estimator_type", str) == "classifier"
    objective = learner.part("objective").get("name", str)
    known = ("binary:logistic", "binary:hinge", *_MULTI)
    if objective not in known and not (is_classifier and objective in _OF_CLASSIFIERS):
        raise not_a_classifier("XGBoost", objective, known)
    if settings.has("num_target") and settings.count("num_target") > 1:
        raise InputError("this XGBoost model has several outputs. Fit a model for each output.")
    limits.FEATURES.check(width := settings.count("num_feature"))
    scoring = _scoring(settings, objective, release)
    forest = _Forest(learner.part("gradient_booster"), scoring, width, objective in _MULTI)
    doubts, count = [], len(forest.parts)
    if attributes.has("best_iteration") and not is_bare:
        count = forest.best_trees(attributes)
        if count < len(forest.parts) and not is_classifier:
            doubts.append(
                "training stopped early, so only the trees up to the best round are used, as "
                "XGBClassifier does. Booster.predict uses the later ones too."
            )
    names, types = learner.texts("feature_names", width), learner.texts("feature_types", width)
    if "c" in (types or ()) and not forest.model.has("cats"):
        doubts.append(
            "XGBoost before 3.1 saves no names of categories. Give those columns as their codes."
        )
    booster = Booster(
        forest.trees(count, is_bare),
        scoring,
        _classes(wrapper, len(scoring.base)),
        width,
        names,
        categories=_categories(forest.model.inner("cats"), names or [*map(str, range(width))]),
        whole={at: _USUALLY[kind] for at, kind in enumerate(types or ()) if kind in _USUALLY},
        doubts=doubts,
    )
    # Only releases before 2.0 save this parameter of the classifier.
    return with_missing(booster, wrapper.fields["missing"]) if wrapper.has("missing") else booster


def with_missing(booster: Booster, marker: object) -> Booster:
    """Let a number mean "missing", as the classifier's parameter `missing` does."""
    if not isinstance(marker, int | float) or abs(marker) > 1e38:
        raise InputError(f"the mark {marker!r:.60} for missing values is not supported. Use NaN.")
    if math.isnan(marker):
        return booster
    rounded = as_float32([marker])
    return replace(booster, missing=Band(last_below(rounded).item(), last_up_to(rounded).item()))


def _scoring(settings: Part, objective: str, release: list[int]) -> Scoring:
    """Read the starting margins. Before 3.1, one bare number serves all classes."""
    count = settings.count("num_class") if objective in _MULTI else 1
    limits.CLASSES.check(count)
    if count < 2 and objective in _MULTI:
        raise settings.error("num_class", "must be 2 or more")
    numbers = [*map(parse_number, settings.get("base_score", str).strip("[]").split(","))]
    if None in numbers or len(numbers) not in (1, count):
        raise settings.error("base_score", "must be a number, or one for each class")
    starts = np.broadcast_to(as_float32(numbers), count)
    if objective in _MULTI:
        softmax = objective == "multi:softprob"
        return Scoring(tuple(starts.tolist()), tuple(range(count)), float32=True, softmax=softmax)
    if objective in _BARS:
        return Scoring((_BARS[objective], starts.item()), (0, 1), float32=True)
    share, (one, least) = starts[0], as_float32([1, 1e-6])
    if release >= [3, 2] and 0 <= share <= 1:
        share = share.clip(least, one - least)
    if not 1e-30 < share < 1:
        raise settings.error("base_score", "must be a probability")
    margin = -_logf(float(one / share - one))
    scoring = Scoring((0.0, margin), (0, 1), float32=True, probability="logistic")
    bar = bar_for(scoring, 1, lambda total: probability_of(scoring, total) > 0.5)
    return replace(scoring, base=(bar, margin))


def _logf(number: float) -> float:
    """Take a logarithm in float32 with the C library, like XGBoost. It may be one bit off."""
    with suppress(OSError, AttributeError, TypeError):
        logf: Callable[[float], float] = ctypes.CFUNCTYPE(ctypes.c_float, ctypes.c_float)(
            ("logf", ctypes.CDLL(None))
        )
        return logf(number)
    return float(np.float32(math.log(number)))


def _classes(wrapper: Part, count: int) -> list[Label]:
    """Number the classes, unless the file has the labels that releases before 1.6 encoded."""
    if not (encoder := wrapper.inner("_le")).has("classes_"):
        return [*range(count)]
    labels: list[Label] = encoder.get("classes_", list)
    if len(labels) != count:
        raise encoder.error("classes_", f"must have {count} entries")
    return labels


class _Forest:
    """The trees of a `gradient_booster`. With two classes and one margin, they add to score 1."""

    def __init__(self, booster: Part, scoring: Scoring, width: int, is_multi: bool) -> None:
        kind = booster.get("name", str)
        if kind not in ("gbtree", "dart"):
            raise InputError(
                f"XGBoost's booster {kind[:60]!r} is not supported: it has no trees. "
                "Fit the model with booster='gbtree'."
            )
        self.model = (booster.part("gbtree") if kind == "dart" else booster).part("model")
        self.parts = self.model.parts("trees", "tree")
        limits.TREES.check(len(self.parts))
        if not self.parts:
            raise InputError("this XGBoost model has no trees. Fit it for a round or more.")
        self.width, self.first = width, 0 if is_multi else 1
        self.starts = as_float32(scoring.base[self.first :])
        self.groups = self.model.integers("tree_info", len(self.parts))
        self.model.require_range("tree_info", self.groups, len(self.starts))
        self.drops = None
        for holder in (booster, self.model):
            if holder.has("weight_drop"):
                self.drops = as_float32(holder.numbers("weight_drop", len(self.parts)))
        if kind == "dart" and self.drops is None:
            raise booster.error("weight_drop", "is missing")

    def best_trees(self, attributes: Part) -> int:
        """Count the trees up to the best round. Releases differ in how they give a round's size."""
        rounds = attributes.count("best_iteration") + 1
        if self.model.has("iteration_indptr"):
            ends = self.model.integers("iteration_indptr")
            self.model.require_range("iteration_indptr", ends, len(self.parts) + 1)
            return int(ends[min(rounds, len(ends) - 1)])
        settings = self.model.part("gbtree_model_param")
        if settings.has("num_parallel_tree"):
            each = rounds * settings.count("num_parallel_tree")
        elif len(self.starts) > 1:
            each = rounds * int(np.append(self.groups != 0, True).argmax())
        else:
            each = attributes.count("best_ntree_limit")
        return min(each * len(self.starts), len(self.parts))

    def trees(self, count: int, is_bare: bool) -> list[SourceTree]:
        trees = []
        for number, part in enumerate(self.parts[:count]):
            group = int(self.groups[number])
            tree = self._tree(part, group)
            if self.drops is not None:
                start = 0 if is_bare else self.starts[group : group + tree.weights.shape[1]]
                with np.errstate(all="ignore"):
                    tree.weights = (tree.weights + start - start) * self.drops[number]
            trees.append(tree)
        return trees

    def _tree(self, part: Part, group: int) -> SourceTree:
        left = part.integers("left_children")
        size, is_split = len(left), left != LEAF
        right, columns = part.integers("right_children", size), part.integers("split_indices", size)
        part.require_range("left_children", left[is_split], size, 1)
        part.require_range("right_children", right[is_split], size, 1)
        part.require_range("split_indices", columns[is_split], self.width)
        values = as_float32(part.numbers("split_conditions", size))
        missing_left = part.integers("default_left", size) != 0
        tests = _category_tests(part, is_split, missing_left)
        thresholds = np.where(is_split, last_below(values), np.inf)
        thresholds[[*tests]] = np.inf
        if np.isnan(thresholds).any():
            raise part.error("split_conditions", "has a threshold that is no number")
        weights = values[:, None]
        settings = Part(part.get("tree_param", dict), part.place)
        if (outputs := settings.count("size_leaf_vector")) > 1:
            if group or outputs != len(self.starts):
                raise settings.error("size_leaf_vector", "is not the number of classes")
            weights = _vector_leaves(part, outputs, np.where(is_split, 0, right))
        columns[~is_split] = LEAF
        first = self.first + group
        return SourceTree(columns, thresholds, missing_left, left, right, weights, first, tests)


def _vector_leaves(part: Part, outputs: int, places: Any) -> Any:
    """Return a row of weights for each node. From 3.2 on, a leaf has a place in a table of them."""
    if not part.has("leaf_weights"):
        return as_float32(part.numbers("base_weights", len(places) * outputs)).reshape(-1, outputs)
    limits.WEIGHTS.check(len(places) * outputs)
    weights = as_float32(part.numbers("leaf_weights"))
    part.require_range("right_children", places, len(weights) // outputs)
    return weights[places[:, None] * outputs + np.arange(outputs)]


def _category_tests(part: Part, is_split: Any, missing_left: Any) -> dict[int, CodeSplit]:
    if not part.has("split_type"):
        return {}
    wanted = np.flatnonzero(is_split & (part.integers("split_type", len(is_split)) != 0)).tolist()
    if not wanted:
        return {}
    codes, nodes = part.integers("categories"), part.integers("categories_nodes").tolist()
    part.require_range("categories", codes, _CODES)
    starts = part.integers("categories_segments", len(nodes)).tolist()
    sizes = part.integers("categories_sizes", len(nodes)).tolist()
    spans = dict(zip(nodes, zip(starts, sizes, strict=True), strict=True))
    if sum(map(abs, sizes)) > len(codes):
        raise part.error("categories_sizes", 'adds up to more than "categories" has')
    tests = {}
    for node in wanted:
        start, size = spans.get(node, (-1, 0))
        if not 0 <= start <= start + size <= len(codes):
            raise part.error("categories_segments", f"gives node {node} no categories")
        own = tuple(codes[start : start + size].tolist())
        tests[node] = CodeSplit(own, False, bool(missing_left[node]), float32=True)
    return tests


def _categories(cats: Part, names: list[str]) -> dict[int, list[Value]]:
    """Read the categories of a frame's columns: whole numbers, or the bytes of texts."""
    columns = cats.parts("enc", "the categories of column") if cats.has("enc") else []
    if columns and len(columns) != len(names):
        raise cats.error("enc", f"must have {len(names)} entries")
    found: dict[int, list[Value]] = {}
    for column, part in enumerate(columns):
        if not part.has("offsets"):
            if part.has("values"):
                found[column] = part.integers("values").tolist()
            continue
        letters, offsets = part.integers("values"), part.integers("offsets")
        if len(letters) and not 0 <= letters.min() <= letters.max() < 128:
            raise InputError(
                f"a category of the column {names[column]!r} is not ASCII. XGBoost cuts such names "
                "short, and can mistake one for another. Rename them, or encode the column, and "
                "fit again."
            )
        if offsets[0] != 0 or offsets[-1] != len(letters) or (np.diff(offsets) < 0).any():
            raise part.error("offsets", 'does not divide "values"')
        text = bytes(letters.tolist()).decode()
        found[column] = [text[start:stop] for start, stop in pairwise(offsets.tolist())]
    return found
