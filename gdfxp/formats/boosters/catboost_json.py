"""CatBoost's JSON, as `CatBoostClassifier.predict` reads it: float32 inputs, and float64 sums."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.values import Label, parse_number
from gdfxp.formats.boosters.booster import Booster, leaf_only, not_a_classifier
from gdfxp.formats.boosters.json_parts import Part
from gdfxp.formats.boosters.splits import as_float32, last_up_to
from gdfxp.formats.io.source import Source
from gdfxp.scores.bars import bar_for
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree

_MARK = re.compile(r'"features_info"\s*:\s*\{')
_BINARY, _MULTI = ("Logloss", "CrossEntropy", "Focal"), ("MultiClass", "MultiClassOneVsAll")
_THRESHOLD = "binclass_probability_threshold"


def recognizes(source: Source) -> bool:
    return source.text.lstrip().startswith("{") and _MARK.search(source.text) is not None


def parse(text: str) -> Booster:
    """Read a model on numeric features, with symmetric trees or others."""
    document = Part.parse(text)
    columns, info = _Columns(document.part("features_info")), document.inner("model_info")
    labels = info.inner("class_params" if info.has("class_params") else "multiclass_params")
    loss = info.inner("params").inner("loss_function")
    objective = loss.get("type", str) if loss.has("type") else "unknown"
    is_custom = objective in ("unknown", "PythonUserDefinedPerObject") and labels.fields
    if objective not in (*_BINARY, *_MULTI) and not is_custom:
        raise not_a_classifier("CatBoost", objective, (_BINARY[0], _MULTI[0]))
    scale, bias = _scale_and_bias(document)
    key = "trees" if document.has("trees") else "oblivious_trees"
    parts = document.parts(key, "tree")
    limits.TREES.check(len(parts))
    trees = [(columns.nested if key == "trees" else columns.symmetric)(part) for part in parts]
    limits.CLASSES.check(outputs := trees[0].weights.shape[1] if trees else len(bias))
    for part, tree in zip(parts, trees, strict=True):
        if tree.weights.shape[1] != outputs:
            raise part.error("leaf_values", f"must have {outputs} for each leaf, as in tree 1")
        tree.first_score = int(outputs == 1)
    if not outputs or (len(bias) != outputs and any(bias)):
        raise document.error("scale_and_bias", f"must have a bias for each of {outputs} scores")
    if outputs > 1:
        scoring = Scoring((0.0,) * outputs, tuple(range(outputs)))
    else:
        scoring = Scoring((_bar(info), 0.0), (0, 1), probability="logistic")
    if scale != 1:
        scoring = _scaled(scoring, scale, bias)
    elif any(bias):
        trees.append(leaf_only(bias, int(outputs == 1)))  # it comes last, and rounding tells
    classes = _classes(labels, len(scoring.base))
    return Booster(trees, scoring, classes, len(columns.missing_left), columns.names)


def _scale_and_bias(document: Part) -> tuple[float, list[float]]:
    pair = document.get("scale_and_bias", list) if document.has("scale_and_bias") else [1, 0]
    if len(pair) != 2:
        raise document.error("scale_and_bias", "must have two entries")
    numbers = [pair[0], *(pair[1] if isinstance(pair[1], list) else pair[1:])]
    scale, *bias = Part({"scale_and_bias": numbers}).numbers("scale_and_bias").tolist()
    return scale, bias


def _bar(info: Part) -> float:
    """Return the score above which the second class wins. `set_probability_threshold` moves it."""
    if not info.has(_THRESHOLD):
        return 0.0
    share = parse_number(str(info.get(_THRESHOLD, str, float, int)))
    if share is None or not 0 <= share <= 1:
        raise info.error(_THRESHOLD, "must be a probability")
    return -math.log(1 / share - 1) if 1e-300 < share < 1 else math.copysign(1e29, share - 0.5)


def _scaled(scoring: Scoring, scale: float, bias: list[float]) -> Scoring:
    """Move the bar to where the sum of the leaves passes it, once it is scaled and shifted."""
    if scoring.probability is None or not 1e-20 < scale < 1e20 or not abs(sum(bias)) < 1e9:
        raise InputError(
            f"CatBoost's scale {scale:g} is not supported: only a positive one is, for two "
            "classes. Save the model as it was before set_scale_and_bias or normalize-model."
        )
    bar = bar_for(scoring, 1, lambda total: scale * total + sum(bias) > scoring.base[0])
    probability = None if any(bias) else scoring.probability
    return replace(scoring, base=(bar, 0.0), probability=probability, slope=scale)


def _classes(labels: Part, count: int) -> list[Label]:
    """Name the class of each score. Classes that training never saw have no score."""
    places = list(range(count))
    if labels.has("class_to_label"):
        numbers = labels.numbers("class_to_label", count)
        if not ((numbers >= 0) & (numbers < 2**31) & (numbers == np.floor(numbers))).all():
            raise labels.error("class_to_label", "must hold only whole numbers, 0 or more")
        places = numbers.astype(int).tolist()
    if not labels.has("class_names"):
        return [*places]
    names = labels.get("class_names", list)
    if max(places) >= len(names):
        raise labels.error("class_names", f"must have {max(places) + 1} entries")
    if labels.fields.get("class_label_type") == "Float":
        names = labels.numbers("class_names").tolist()
    return [names[place] for place in places]


class _Columns:
    """The numeric columns of a model, and the reader of trees that split on them."""

    def __init__(self, info: Part) -> None:
        for kind in ("categorical", "text", "embedding"):
            if info.has(f"{kind}_features"):
                raise InputError(
                    f"CatBoost's {kind} features are not supported: it splits on hashes and "
                    "statistics of them. Encode them as numbers, such as with a OneHotEncoder, "
                    "and fit again."
                )
        parts = info.parts("float_features", "feature")
        limits.FEATURES.check(len(parts))
        names, self.missing_left = [], []
        for column, part in enumerate(parts):
            if part.count("flat_feature_index") != column:
                raise part.error("flat_feature_index", f"must be {column}")
            treatment = part.get("nan_value_treatment", str)
            if treatment not in ("AsIs", "AsFalse", "AsTrue"):
                raise part.error("nan_value_treatment", "must be AsIs, AsFalse or AsTrue")
            self.missing_left.append(treatment != "AsTrue" or not part.get("has_nans", bool))
            names.append(part.get("feature_id", str) if part.has("feature_id") else str(column))
        self.names = None if names == [*map(str, range(len(names)))] else names

    def _split(self, split: Part) -> tuple[int, float, bool]:
        if split.get("split_type", str) != "FloatFeature":
            raise split.error("split_type", "must be FloatFeature, as all features are numbers")
        column, border = split.count("float_feature_index"), split.get("border", float, int)
        if column >= len(self.missing_left):
            raise split.error("float_feature_index", "names a feature that the model lacks")
        if not abs(border) < 1e39:
            raise split.error("border", "must be a float32 number")
        return column, border, self.missing_left[column]

    def symmetric(self, part: Part) -> SourceTree:
        """Write out a tree with one test for each level. Test d sets bit d of a leaf's number."""
        items = part.get("splits", list) if part.has("splits") else []
        splits = [self._split(Part(item, part.place)) for item in reversed(items)]
        values, leaves = part.numbers("leaf_values"), 2 ** min(len(splits), 40)
        if not len(values) or len(values) % leaves:
            raise part.error("leaf_values", f"does not fit a tree of depth {len(splits)}")
        weights = values.reshape(leaves, -1)
        tests = np.repeat([*splits, (LEAF, 0, 0)], 2 ** np.arange(len(splits) + 1), axis=0)
        left = 2 * np.arange(len(tests)) + 1
        return _tree(tests, left, np.concatenate([np.zeros_like(weights[1:]), weights]))

    def nested(self, part: Part) -> SourceTree:
        """Read a tree whose nodes hold their children, level by level."""
        nodes, left, leaves = [part], [], {}
        tests: list[tuple[int, float, bool]] = []
        for number, node in enumerate(nodes):
            left.append(len(nodes))
            if node.has("split"):
                tests.append(self._split(Part(node.get("split", dict), part.place)))
                nodes += [Part(node.get(side, dict), part.place) for side in ("left", "right")]
            else:
                value = node.get("value", list, float, int)
                tests.append((LEAF, 0, False))
                leaves[number] = value if isinstance(value, list) else [value]
        if len(widths := {*map(len, leaves.values())}) > 1 or 0 in widths:
            raise part.error("value", "must have as many numbers in each leaf")
        values = Part({"value": [x for own in leaves.values() for x in own]}, part.place)
        weights = np.zeros((len(nodes), *widths))
        weights[[*leaves]] = values.numbers("value").reshape(len(leaves), -1)
        return _tree(np.array(tests, np.float64), np.array(left), weights)


def _tree(tests: Any, left: Any, weights: Any) -> SourceTree:
    """Make a tree from each node's column, border and side for NaN. Right follows left."""
    columns, thresholds = tests[:, 0].astype(np.int64), last_up_to(as_float32(tests[:, 1]))
    return SourceTree(columns, thresholds, tests[:, 2] != 0, left, left + 1, weights)
