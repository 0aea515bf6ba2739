"""Translate tests into sets of cells, and sets of cells back into conditions."""

from collections.abc import Iterable, Mapping

from gdfxp.bits import members, runs
from gdfxp.features.axes import Axis, CategoryAxis, OrderedAxis
from gdfxp.features.feature import Feature
from gdfxp.features.interval import Interval, ends_of
from gdfxp.features.scales import SCALES
from gdfxp.features.space import Space
from gdfxp.features.values import Value, show
from gdfxp.rules.conditions import (
    Among,
    Between,
    Condition,
    Missing,
    Not,
    Test,
    all_of,
    any_of,
    with_tests_replaced,
)


def cells_of(test: Test, axis: Axis) -> int:
    """Return the cells in which a test holds."""
    if isinstance(test, Missing):
        return axis.missing
    if isinstance(test, Between):
        return axis.between(test.interval)
    mask = axis.among(test.values)
    return axis.present ^ mask if test.negated else mask


def size_of(test: Test, axis: Axis) -> int:
    """Return what a test adds to `DecisionSet.n_conditions`."""
    if isinstance(test, Missing):
        return 1
    if isinstance(test, Between):
        return len(ends_of(test.interval))
    if isinstance(axis, CategoryAxis) and not axis.other:
        named = axis.among(test.values).bit_count()
        return min(named, axis.value_cells - named)
    return len(test.values)


def describe(axis: Axis, mask: int) -> Condition:
    """Return the shortest plain condition that holds in exactly some cells."""
    if mask == axis.full:
        return all_of(())
    if mask == axis.present:
        return Not(Missing(axis.name))
    parts = []
    if values := mask & axis.present:
        if isinstance(axis, OrderedAxis):
            parts += _ranges(axis, values)
        elif isinstance(axis, CategoryAxis):
            parts.append(_categories(axis, values))
    if mask & axis.missing:
        parts.append(Missing(axis.name))
    return any_of(parts)


def describe_box(space: Space, term: Mapping[int, int]) -> Condition:
    """Write a term as a condition, with its features in feature order."""
    return all_of(describe(space.axes[feature], term[feature]) for feature in sorted(term))


def _categories(axis: CategoryAxis, mask: int) -> Condition:
    if axis.feature.kind == "boolean" and mask == 1 and not axis.missing:
        return Not(Among(axis.name, (True,)))
    rest = axis.present ^ mask
    negated = bool(mask & axis.other) if axis.other else mask.bit_count() > max(2, rest.bit_count())
    listed = members(rest if negated else mask)
    return Among(axis.name, tuple(axis.values[cell] for cell in listed), negated)


def _lone_value(axis: OrderedAxis, cell: int) -> Value | None:
    if axis.starts[cell] != axis.stops[cell]:
        return None
    value = axis.scale.value(axis.starts[cell])
    return value if isinstance(value, int | float) else show(value)


def _ranges(axis: OrderedAxis, mask: int) -> list[Condition]:
    stretches, rest = list(runs(mask)), axis.present ^ mask
    if len(stretches) > 1 and all(axis.starts[cell] == axis.stops[cell] for cell in members(rest)):
        holes = (_lone_value(axis, cell) for cell in members(rest))
        return [Among(axis.name, tuple(hole for hole in holes if hole is not None), True)]
    points: list[Value] = []
    parts: list[Condition] = []
    for start, stop in stretches:
        if stop - start == 1 and (value := _lone_value(axis, start)) is not None:
            points.append(value)
        else:
            parts.append(Between(axis.name, axis.interval(start, stop)))
    return [Among(axis.name, tuple(points)), *parts] if points else parts


def truths_in(interval: Interval) -> tuple[bool, ...]:
    """Return the truths that lie in a range of numbers, as 0 and 1."""
    first, last = SCALES["real"].extent(interval)
    return tuple(truth for truth in (False, True) if first <= truth <= last)


def without_ordered_truths(features: Iterable[Feature], condition: Condition) -> Condition:
    """Restate each test such as "phone > 0.5" on a Boolean feature, which has no order."""
    booleans = {feature.name for feature in features if feature.kind == "boolean"}

    def restated(test: Test) -> Condition:
        if not (isinstance(test, Between) and test.feature in booleans):
            return test
        return any_of(Among(test.feature, (truth,)) for truth in truths_in(test.interval))

    return with_tests_replaced(condition, restated)
