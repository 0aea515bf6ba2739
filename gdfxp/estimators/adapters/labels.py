"""Give a model the labels of `y`, where its source has other ones."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp.errors import InputError
from gdfxp.features.values import Label, plain
from gdfxp.gdf import GDF, gdf_of, model_of
from gdfxp.messages import listing
from gdfxp.model import Model, find_class
from gdfxp.rules.decision_set import checked_label, revised


def with_labels_of(given: GDF, y: NDArray[Any]) -> GDF:
    """Rename a model's classes, which are text if it was read from a file, to the type of `y`."""
    model, labels = model_of(given), tuple(map(checked_label, np.unique(y)))
    names: dict[Label, Label] = {}
    for label in model.classes:
        index = find_class(labels, label)
        names[label] = _converted(label, type(labels[0])) if index is None else labels[index]
    if not set(names.values()) & set(labels):
        raise InputError(
            f"the rules give the classes {listing(model.classes)}, but y has {listing(labels)}. "
            "Name them alike."
        )
    renamed = _renamed(model, names)
    return given if renamed is model else gdf_of(renamed)


def _converted(label: Label, kind: type[Label]) -> Label:
    """Convert a label to another type, or leave it as it is if that cannot be done."""
    if kind is bool:
        return {"true": True, "false": False, "1": True, "0": False}.get(str(label).lower(), label)
    try:
        return kind(str(label))
    except ValueError:
        return label


def positive_class(y: NDArray[Any]) -> dict[str, Any]:
    """Name the later of two labels as positive. wittgenstein guesses only among 0 and 1."""
    labels = np.unique(y)
    return {"pos_class": plain(labels[1])} if len(labels) == 2 else {}


def with_two_labels(model: Model, labels: NDArray[Any], positive: Any) -> Model:
    """Rename True to `positive` and False to the other label, if there are two labels."""
    known = [checked_label(label) for label in labels]
    if len(known) != 2 or positive not in known:
        return model
    index = known.index(positive)
    return _renamed(model, {True: known[index], False: known[1 - index]})


def _renamed(model: Model, names: Mapping[Label, Label]) -> Model:
    if all(type(old) is type(new) and old == new for old, new in names.items()):
        return model
    classes, rules = [names[label] for label in model.classes], model.rules
    if len(set(classes)) < len(classes):
        raise InputError(f"two of the classes {listing(model.classes)} are one in y. Rename one.")
    if rules is None and model.ensemble is not None:
        return Model.of_ensemble(classes, model.ensemble, model.source)
    if rules is None:
        return Model.of_circuits(classes, model.circuits, model.source)
    relabelled = [replace(rule, label=names[rule.label]) for rule in rules]
    default = None if rules.default is None else names[rules.default]
    rules = revised(rules, rules=relabelled, default=default, classes=classes)
    return Model.of_rules(rules, model.space)
