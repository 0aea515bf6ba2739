"""The argument `allowed`, which is a dict of values, or conditions that new values must pass."""

from collections.abc import Mapping
from typing import Any

from gdfxp.engines.allowed_changes import Allowed
from gdfxp.errors import InputError
from gdfxp.features.axes import OrderedAxis
from gdfxp.features.feature import Feature
from gdfxp.features.interval import Interval
from gdfxp.features.space import Space
from gdfxp.features.values import plain
from gdfxp.messages import worded
from gdfxp.rules.conditions import (
    Condition,
    all_of,
    condition_over,
    conjuncts,
    tests,
)
from gdfxp.rules.decision_set import DecisionSet, Rule, space_of
from gdfxp.rules.describing import truths_in, without_ordered_truths
from gdfxp.rules.translator import Translator


def allowed_values(space: Space, allowed: Any) -> Mapping[str, Allowed]:
    """Return what each named feature may change to."""
    if isinstance(allowed, Mapping | None):
        return {name: _with_truths(space, name, given) for name, given in (allowed or {}).items()}
    given = allowed if isinstance(allowed, list | tuple) else [allowed]
    if not all(isinstance(condition, str | Condition) for condition in given):
        raise InputError('allowed must be a dict, such as {"housing": ["own"]}, or a condition.')
    by_feature: dict[Feature, list[Condition]] = {}
    try:
        whole = all_of(condition_over(space.features, item) for item in given)
        for part in conjuncts(whole):
            features = {space.features[space.index(test.feature)] for test in tests(part)}
            if len(features) != 1:
                raise InputError(f"{part} is not about one feature. Join such limits with AND.")
            by_feature.setdefault(features.pop(), []).append(part)
        return {f.name: _passing(f, all_of(parts)) for f, parts in by_feature.items()}
    except InputError as error:
        raise InputError(error.message, worded("allowed", "--allowed")) from None


def pairs_as_ranges(space: Space, allowed: Any) -> Any:
    """Read a pair of numbers as a range where a real feature is to be explained as a Boolean."""

    def as_range(name: str, given: Any) -> Any:
        is_pair = isinstance(given, tuple) and len(given) == 2
        if is_pair and space.features[space.index(name)].usually == "boolean":
            is_range = {type(plain(end)) for end in given} <= {int, float, type(None)}
            return Interval(*given) if is_range else given
        return given

    if not isinstance(allowed, Mapping):
        return allowed
    return {name: as_range(name, given) for name, given in allowed.items()}


def _with_truths(space: Space, name: str, given: Allowed) -> Allowed:
    """Turn a range for a Boolean feature into its values, since its column may hold 0 and 1."""
    if isinstance(given, Interval) and space.features[space.index(name)].kind == "boolean":
        return truths_in(given)
    return given


def _passing(feature: Feature, condition: Condition) -> list[object]:
    """List the values and the intervals of a feature that pass a condition on it alone."""
    condition = without_ordered_truths([feature], condition)
    space = space_of(DecisionSet([Rule(condition, 0)], features=[feature]))
    builder, axis = Translator(space), space.axes[0]
    root = builder.condition(condition)
    return [
        axis.interval(cell, cell + 1)
        if isinstance(axis, OrderedAxis) and cell < axis.value_cells
        else axis.example(cell)
        for cell in range(axis.size)
        if builder.view().meets([root], [1 << cell])[0]
    ]
