"""Real features that are usually whole numbers or Booleans, as `Feature.usually` says.

A fitted model takes any number for an age, but "age = 29.0001" is no advice. So explanations, plots
and reports work on the *usual model*, in which such features have their usual types. It agrees with
the model itself on every row that it takes.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import assert_never
from weakref import WeakKeyDictionary

import numpy as np

from gdfxp.bits import mask_of
from gdfxp.circuits.classes import assemble
from gdfxp.circuits.graph import Builder
from gdfxp.errors import InputError
from gdfxp.features.axes import Axis, OrderedAxis, axis_with_cuts, make_axis
from gdfxp.features.encoding import encode
from gdfxp.features.feature import Feature, Kind
from gdfxp.features.interval import Interval
from gdfxp.features.space import Space
from gdfxp.features.table import Table
from gdfxp.jit.words import Ints
from gdfxp.model import CircuitDefinition, Model, RuleDefinition, ScoreDefinition
from gdfxp.rules.assumed_spaces import assuming, fitted
from gdfxp.rules.conditions import (
    NEVER,
    Among,
    Between,
    Condition,
    Missing,
    Test,
    any_of,
    with_tests_replaced,
)
from gdfxp.rules.decision_set import DecisionSet, revised, space_of
from gdfxp.rules.describing import cells_of, describe, truths_in
from gdfxp.scores.source_trees import moved

_USUAL: WeakKeyDictionary[Model, Model] = WeakKeyDictionary()


def with_usual_kinds(model: Model, kinds: Mapping[str, Kind]) -> Model:
    """Note in a model of rules or trees which real features are usually integers or Booleans."""
    features = [
        replace(feature, usually=kind)
        if (kind := kinds.get(feature.name)) == "integer" or kind == "boolean"
        else feature
        for feature in model.features
    ]
    if not any(feature.usually for feature in features):
        return model
    if model.rules is None:
        return model if model.ensemble is None else with_features(model, features)
    rules = revised(model.rules, features=features)
    return Model.of_rules(rules, Space(space_of(rules).axes, model.space.ordered))


def with_features(model: Model, features: Iterable[Feature]) -> Model:
    """Return a model whose features have other domains, which lie within the old ones."""
    pairs = zip(model.space.axes, features, strict=True)
    # Equal features may still differ in what they usually are.
    axes = (old if vars(old.feature) == vars(new) else _recut(old, new) for old, new in pairs)
    return restated_on(model, Space(axes, model.space.ordered))


def _recut(axis: Axis, feature: Feature) -> Axis:
    return axis_with_cuts(feature, axis.cuts if isinstance(axis, OrderedAxis) else [])


def usual_model(model: Model) -> Model:
    """Return the model in which each feature has its usual type. That is mostly the same one."""
    if not any(feature.usually for feature in model.features):
        return model
    if model not in _USUAL:
        space = Space(map(usual_axis, model.space.axes), model.space.ordered)
        try:
            usual = restated_on(model, space)
        except InputError:  # the assumptions leave no input of the usual types
            return model
        # A test such as "phone < 2" holds for any Boolean, yet rows must still be held to the type.
        vars(usual)["schema"] = replace(model.schema, space=usual.space)
        _USUAL[model] = usual
    _USUAL[model].proved.sound |= model.proved.sound
    return _USUAL[model]


def has_unusual_rows(model: Model, table: Table) -> bool:
    """Say whether the model takes a row of a table that its usual model refuses."""
    return refuses_more(usual_model(model), model, table)


def refuses_more(narrow: Model, wide: Model, table: Table) -> bool:
    """Say whether a model with narrower domains refuses a row that the wider one takes."""
    if narrow is wide:
        return False
    refused = encode(narrow.schema, table).faulty
    return bool(refused.any() and (refused & ~encode(wide.schema, table).faulty).any())


def without_ordered_truths(features: Iterable[Feature], condition: Condition) -> Condition:
    """Restate each test such as "phone > 0.5" on a Boolean feature, which has no order."""
    booleans = {feature.name for feature in features if feature.kind == "boolean"}

    def restated(test: Test) -> Condition:
        if not (isinstance(test, Between) and test.feature in booleans):
            return test
        return any_of(Among(test.feature, (truth,)) for truth in truths_in(test.interval))

    return with_tests_replaced(condition, restated)


def usual_axis(axis: Axis) -> Axis:
    """Give an axis its usual type, unless its range or its thresholds do not allow that."""
    feature = axis.feature
    if isinstance(axis, OrderedAxis):
        with suppress(InputError):
            if feature.usually == "integer":
                return _recut(axis, replace(feature, kind="integer"))
            if feature.usually == "boolean" and axis.starts[0] <= 0 and axis.stops[-1] >= 1:
                return make_axis(replace(feature, kind="boolean", bounds=Interval()))
    return axis


def _moved(cells: int, old: Axis, new: Axis) -> int:
    """Return the cells of a new axis that lie within some cells of the old one."""
    if new is old:
        return cells
    values = (cell for cell in range(new.value_cells) if cells >> old.cell(new.example(cell)) & 1)
    return mask_of(values) | (new.missing if cells & old.missing else 0)


def cells_within(old: Axis, new: Axis) -> Ints:
    """Return the old cell in which each cell of a new axis lies."""
    if isinstance(old, OrderedAxis) and isinstance(new, OrderedAxis):
        cells = [bisect_right(old.starts, start) - 1 for start in new.starts]
    else:
        cells = [old.cell(new.example(cell)) for cell in range(new.value_cells)]
    return np.array(cells + [old.value_cells] * new.feature.optional, np.int32)


def restated_on(model: Model, space: Space) -> Model:
    """Restate a model and its assumptions in a space, each of whose cells lies within an old one.

    The space may have more features after the model's own. Rules keep its cuts only until they are
    revised.
    """
    pairs = list(zip(model.space.axes, space.axes, strict=False))
    retyped = {
        a.name for a, b in pairs if replace(a.feature, optional=b.feature.optional) != b.feature
    }

    def restated(test: Test) -> Condition:
        """A Boolean has no order, so a test such as "phone > 0.5" must be put otherwise."""
        old, new = pairs[space.indices[test.feature]]
        if isinstance(test, Missing) and not new.missing:
            return NEVER
        if isinstance(new, OrderedAxis) or test.feature not in retyped:
            return test
        return describe(new, _moved(cells_of(test, old), old, new))

    def refitted(test: Test) -> Condition:
        return with_tests_replaced(fitted(model.space, test), restated)

    assumptions = [each.with_tests_replaced(refitted) for each in model.assumptions]
    if assumptions and not space.assumed:
        space = assuming(space, assumptions)
    match model.definition:
        case RuleDefinition(rules) | ScoreDefinition(_, DecisionSet() as rules):
            usual = [
                replace(rule, condition=with_tests_replaced(rule.condition, restated))
                for rule in rules
            ]
            statements = [each.statement for each in space.assumed]
            rules = revised(rules, rules=usual, features=space.features, assumptions=statements)
            return Model.of_rules(rules, space)
        case CircuitDefinition(circuits):
            builder, default = Builder(space), circuits.default
            roots = [
                *circuits.exclusive,
                circuits.gap if default is None else circuits.classes[default],
            ]
            *written, rest = builder.copy(
                circuits.graph, roots, lambda f, cells: builder.leaf(f, _moved(cells, *pairs[f]))
            )
            circuits = assemble(builder, written, default, rest, circuits.deterministic)
            return Model.of_circuits(model.classes, circuits, model.source)
        case ScoreDefinition(ensemble):
            origins = {f: (f, cells_within(*pairs[f])) for f in ensemble.used}
            return Model.of_ensemble(model.classes, moved(ensemble, space, origins), model.source)
        case unknown:
            assert_never(unknown)
