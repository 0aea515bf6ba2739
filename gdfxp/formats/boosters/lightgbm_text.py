"""LightGBM's text, as `LGBMClassifier.predict` reads it: in float64, and with tests by `<=`."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.values import Value, parse_number
from gdfxp.formats.boosters.booster import Booster, damaged, leaf_only, not_a_classifier
from gdfxp.formats.boosters.splits import Band, BandIsMissing, CodeSplit, Split
from gdfxp.formats.io.source import Source, errors_at
from gdfxp.messages import counted
from gdfxp.scores.bars import bar_for, probability_of
from gdfxp.scores.ensemble import LEAF
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import SourceTree

_START = re.compile(r"\s*tree *\nversion=v")
_PANDAS = "pandas_categorical:"
_DECLARED = re.compile(r"^\[categorical_feature: ([\d,]+)\]$", re.M | re.A)
_TINY = float(np.float32(1e-35))
# LightGBM reads all of these numbers as zero.
_ZEROS = Band(math.nextafter(-_TINY, -1), _TINY)
# What a split takes for missing. Under the first, NaN is compared as zero.
_NOTHING, _ZERO, _NAN = range(3)


def recognizes(source: Source) -> bool:
    return _START.match(source.text) is not None


@dataclass
class _Block:
    """The lines of the header or of one tree, by their keys. Each has its number and its value."""

    line: int
    entries: dict[str, tuple[int, str]] = field(default_factory=dict)

    def error(self, key: str, problem: str) -> InputError:
        line = self.entries[key][0] if key in self.entries else self.line
        return damaged(f"{key} {problem}", line)

    def words(self, key: str, length: int | None = None) -> list[str]:
        if key not in self.entries:
            raise self.error(key, "is missing")
        words = [word for word in self.entries[key][1].split(" ") if word]
        if length is not None and len(words) != length:
            raise self.error(key, f"has {counted(len(words), 'value')}, but should have {length}")
        return words

    def numbers(self, key: str, length: int) -> NDArray[np.float64]:
        words = self.words(key, length)
        try:
            if not np.isnan(numbers := np.array(words, np.float64)).any():
                return numbers
        except ValueError:
            pass
        raise self.error(key, "must hold only numbers")

    def integers(self, key: str, length: int, stop: int, start: int = 0) -> NDArray[np.int64]:
        numbers = self.numbers(key, length)
        if not ((start <= numbers) & (numbers < stop) & (numbers == np.floor(numbers))).all():
            raise self.error(key, f"must hold only whole numbers from {start} to {stop - 1}")
        return numbers.astype(np.int64)

    def count(self, key: str, start: int = 0) -> int:
        return int(self.integers(key, 1, 2**31, start)[0])


def parse(text: str, frame_categories: Sequence[int] | None = None) -> Booster:
    """Read a model. `frame_categories` are the columns of pandas' type category, if known."""
    lines = text.split("\n")
    header, *blocks = _blocks(lines)
    limits.FEATURES.check(width := header.count("max_feature_idx") + 1)
    limits.CLASSES.check(each := header.count("num_tree_per_iteration", 1))
    if len(blocks) % each or (
        "tree_sizes" in header.entries and len(header.words("tree_sizes")) != len(blocks)
    ):
        raise header.error("tree_sizes", f"does not fit the file's {counted(len(blocks), 'tree')}")
    scoring = _scoring(header, each, len(blocks) // each)
    trees = [_tree(block, width, at % each + (each == 1)) for at, block in enumerate(blocks)]
    names, ranges = header.words("feature_names", width), header.words("feature_infos", width)
    coded = {at for at, held in enumerate(ranges) if held != "none" and not held.startswith("[")}
    categories: dict[int, list[Value]] = {}
    last = next(number for number in range(len(lines), 0, -1) if lines[number - 1].strip())
    if "parameters:" in lines and "end of parameters" not in lines:
        raise damaged("the file stops within its parameters", last)
    if lines[last - 1].startswith(_PANDAS):
        with errors_at(line=last):
            lists = _category_lists(lines[last - 1].removeprefix(_PANDAS))
            if frame_categories is None or len(frame_categories) != len(lists):
                found = _DECLARED.search(text)
                listed = {*map(parse_number, found[1].split(","))} if found else coded
                declared = [column for column in range(width) if column in listed]
                frame_categories = _columns_of(lists, ranges, declared)
        categories = dict(zip(frame_categories, lists, strict=True))
    return Booster(
        trees,
        scoring,
        range(len(scoring.base)),
        width,
        None if names == [f"Column_{column}" for column in range(width)] else names,
        categories=categories,
        takes_unknown=True,
        whole=dict.fromkeys(coded, "integer"),
    )


def _blocks(lines: list[str]) -> list[_Block]:
    blocks = [_Block(1)]
    for number, line in enumerate(lines, 1):
        key, _, value = line.partition("=")
        if key == "Tree":
            limits.TREES.check(len(blocks), line=number)
            blocks.append(_Block(number))
        elif (key := key.strip()) == "end of trees":
            return blocks
        elif key in blocks[-1].entries:
            raise damaged(f"{key[:60]} comes twice", number)
        elif key:
            blocks[-1].entries[key] = number, value
    raise damaged('the file stops before "end of trees"', len(lines) - (not lines[-1]))


def _scoring(header: _Block, each: int, rounds: int) -> Scoring:
    """Read the objective. A random forest averages its rounds before it takes probabilities."""
    line, written = header.entries.get("objective", (1, ""))
    objective, *options = written.split() or ["custom"]
    divisor = float(max(rounds, 1)) if "average_output" in header.entries else 1.0
    if objective == "multiclassova":
        raise InputError(
            "LightGBM's objective 'multiclassova' is not supported: it compares rounded "
            "probabilities, which can tie where the scores do not. Fit it with 'multiclass'.",
            line=line,
        )
    if objective not in ("binary", "cross_entropy", "multiclass"):
        with errors_at(line=line):
            raise not_a_classifier("LightGBM", objective, ("binary", "multiclass"))
    if (each > 1) != (objective == "multiclass") or each != header.count("num_class"):
        raise header.error("num_tree_per_iteration", "does not fit the objective and num_class")
    if each > 1:
        return Scoring((0.0,) * each, tuple(range(each)), divisor=divisor, softmax=True)
    slopes = [parse_number(word[8:]) for word in options if word.startswith("sigmoid:")]
    slope = 1 if objective == "cross_entropy" else next(iter(slopes), None)
    if slope is None or not 1e-20 < slope < 1e20:
        raise header.error("objective", "needs a positive sigmoid")
    scoring = Scoring((0, 0), (0, 1), divisor=divisor, probability="logistic", slope=float(slope))

    def wins(total: Any) -> Any:
        share = probability_of(scoring, total)
        return share > 1 - share

    return replace(scoring, base=(bar_for(scoring, 1, wins), 0.0))


def _tree(block: _Block, width: int, score: int) -> SourceTree:
    """Read a tree. Its splits keep their numbers, and its leaves come after them."""
    if "is_linear" in block.entries and block.count("is_linear"):
        raise InputError(
            "LightGBM's linear trees are not supported: their leaves are not constants. "
            "Fit the model with linear_tree=False.",
            line=block.entries["is_linear"][0],
        )
    leaves = block.count("num_leaves", 1)
    values, splits = block.numbers("leaf_value", leaves), leaves - 1
    if not splits:
        return leaf_only(values, score)
    columns = block.integers("split_feature", splits, width)
    left, right = (block.integers(f"{s}_child", splits, splits, -leaves) for s in ("left", "right"))
    written, kinds = block.numbers("threshold", splits), block.integers("decision_type", splits, 12)
    is_coded, missing = kinds & 1 == 1, kinds >> 2
    thresholds = np.where(_ZEROS.holds(written), np.where(written < 0, *_ZEROS), written)
    missing_left = np.where(missing == _NOTHING, written >= 0, kinds & 2 != 0)
    tests: dict[int, Split] = {}
    for node in np.flatnonzero((missing == _ZERO) & (missing_left != (written >= 0))).tolist():
        tests[node] = BandIsMissing(float(thresholds[node]), _ZEROS, bool(missing_left[node]))
    if is_coded.any():
        sets = dict(enumerate(_code_splits(block)))
        for node in np.flatnonzero(is_coded).tolist():
            if written[node] not in sets:
                raise block.error("threshold", "names a set of categories that is not its own")
            tests[node], thresholds[node] = sets.pop(written[node]), np.inf

    def padded(array: NDArray[Any], filler: int = 0) -> NDArray[Any]:
        return np.concatenate([array, np.full(leaves, filler, array.dtype)])

    return SourceTree(
        padded(columns, LEAF),
        padded(thresholds),
        padded(missing_left),
        padded(np.where(left < 0, splits + ~left, left)),
        padded(np.where(right < 0, splits + ~right, right)),
        np.concatenate([np.zeros(splits), values])[:, None],
        score,
        tests,
    )


def _code_splits(block: _Block) -> list[CodeSplit]:
    """Read a tree's sets of categories, which are runs of 32-bit words."""
    ends = block.integers("cat_boundaries", block.count("num_cat") + 1, 2**31)
    if (np.diff(ends) < 0).any():
        raise block.error("cat_boundaries", "must not fall")
    words = block.integers("cat_threshold", int(ends[-1]), 2**32).astype("<u4")
    splits = []
    for own in np.split(words, ends)[1:-1]:
        codes = np.flatnonzero(np.unpackbits(own.view(np.uint8), bitorder="little"))
        limits.CELLS.check(len(codes), line=block.entries["cat_threshold"][0])
        splits.append(CodeSplit(tuple(codes.tolist()), True, False, float32=False))
    return splits


def _category_lists(text: str) -> list[list[Value]]:
    try:
        lists = json.loads(text) or []
        if isinstance(lists, list) and all(
            isinstance(own, list) and {*map(type, own)} <= {str, int, float, bool} for own in lists
        ):
            return lists
    except (ValueError, RecursionError):
        pass
    raise damaged("pandas_categorical must hold lists of categories")


def _columns_of(lists: list[list[Value]], ranges: list[str], declared: list[int]) -> list[int]:
    """Find the column of each list of pandas' categories. The file gives only their order.

    They are the `declared` categorical columns, if those fit. But an ordered category is split as
    a number, and a column of codes has no list. Then there must be just one way to place them.
    """
    needs = [*map(_codes_needed, ranges)]
    if len(declared) == len(lists) and all(
        needs[column] <= len(own) for column, own in zip(declared, lists, strict=True)
    ):
        return declared

    def earliest(way: int) -> list[int | None]:
        columns = iter(range(len(ranges))[::way])
        return [next((c for c in columns if needs[c] <= len(own)), None) for own in lists[::way]]

    if None in (found := earliest(1)) or found != earliest(-1)[::-1]:
        raise InputError(
            "the model does not say which columns its lists of pandas' categories belong to. "
            "Convert it in Python with the training frame: gdfxp.from_estimator(model, X)"
        )
    return [column for column in found if column is not None]


def _codes_needed(held: str) -> float:
    """Say how many categories a column must have, if the values that it `held` are their codes."""
    if held == "none":
        return 0
    codes = [*map(parse_number, held.strip("[]").split(":"))]
    wholes = [code for code in codes if isinstance(code, int) and code >= -(held[0] != "[")]
    return max(wholes) + 1 if len(wholes) == len(codes) else math.inf
