"""Real features that are usually whole numbers or Booleans, as `Feature.usually` says.

A fitted model takes any number for an age, but "age = 29.0001" is no advice. So explanations, plots
and reports work on the *usual model*, in which such features have their usual types. It agrees with
the model itself on every row that it takes.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from gdfxp.errors import InputError
from gdfxp.features.axes import Axis, OrderedAxis, make_axis
from gdfxp.features.encoding import encode
from gdfxp.features.feature import Kind
from gdfxp.features.interval import Interval
from gdfxp.features.space import Space
from gdfxp.features.table import Table
from gdfxp.model import Model
from gdfxp.restating import recut, restated_on, with_features
from gdfxp.rules.decision_set import revised, space_of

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


def usual_axis(axis: Axis) -> Axis:
    """Give an axis its usual type, unless its range or its thresholds do not allow that."""
    feature = axis.feature
    if isinstance(axis, OrderedAxis):
        with suppress(InputError):
            if feature.usually == "integer":
                return recut(axis, replace(feature, kind="integer"))
            if feature.usually == "boolean" and axis.starts[0] <= 0 and axis.stops[-1] >= 1:
                return make_axis(replace(feature, kind="boolean", bounds=Interval()))
    return axis
