"""Our own format: versioned JSON that holds a whole model. docs/formats.md describes it."""

import json
from datetime import date, timedelta
from types import NoneType
from typing import Any, assert_never

from gdfxp import bits, limits
from gdfxp.circuits.classes import assemble
from gdfxp.circuits.graph import AND, FALSE, LEAF, OR, Builder
from gdfxp.circuits.properties import Fingerprints, is_decomposable
from gdfxp.errors import InputError
from gdfxp.features.axes import Axis, OrderedAxis, make_axis
from gdfxp.features.feature import Feature, Interval
from gdfxp.features.space import Space
from gdfxp.features.values import show
from gdfxp.formats.io.json_fields import JsonFields
from gdfxp.formats.io.source import Source
from gdfxp.model import CircuitDefinition, Model, RuleDefinition, ScoreDefinition
from gdfxp.rules.decision_set import DecisionSet, Rule, checked_label, distinct_labels, space_of

VERSION = 2

_LABEL = (str, int, float, bool)
_BOUND = (str, int, float, NoneType)
_GATE_NAMES = {AND: "and", OR: "or"}
_JSON = JsonFields("The file is damaged. Save the model again.")
_field = _JSON.get

Json = dict[str, Any]


def write(model: Model) -> str:
    match model.definition:
        case RuleDefinition(rules) | ScoreDefinition(_, DecisionSet() as rules):
            definition, with_cuts = _rules_json(rules), False
            default = None if rules.default is None else rules.classes.index(rules.default)
        case CircuitDefinition():
            definition, with_cuts = _circuits_json(model), True
            default = model.circuits.default
        case unknown:
            assert_never(unknown)
    document: Json = {
        "format": "gdfxp",
        "version": _lowest_version(model),
        "classes": list(model.classes),
        "default": default,
        "columns_known": model.space.ordered,
        "features": [_feature_json(axis, with_cuts) for axis in model.space.axes],
        **definition,
    }
    # A line for each feature, rule or node keeps differences between two files readable.
    parts = (
        f'  "{key}": [\n' + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        if key in ("features", "rules", "nodes") and value
        else f'  "{key}": {json.dumps(value)}'
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _lowest_version(model: Model) -> int:
    """Return the first version that can hold a model, so that older releases read all they can."""
    newer = (each.text or each.marks or each.kind == "duration" for each in model.features)
    return 2 if any(newer) or model.ensemble is not None else 1


def _bound_json(end: object, closed: bool) -> list[object]:
    return [show(end) if isinstance(end, date | timedelta) else end, closed]


def _feature_json(axis: Axis, with_cuts: bool) -> Json:
    feature, bounds = axis.feature, axis.feature.bounds
    fields: Json = {"name": feature.name, "kind": feature.kind, "optional": feature.optional}
    if feature.kind == "categorical":
        fields.update(categories=list(feature.categories), open=feature.open)
    fields |= {"text": True} if feature.text else {}
    fields |= {"marks": list(feature.marks)} if feature.marks else {}
    fields |= {"usually": feature.usually} if feature.usually else {}
    if isinstance(axis, OrderedAxis):
        fields["low"] = _bound_json(bounds.low, bounds.low_closed)
        fields["high"] = _bound_json(bounds.high, bounds.high_closed)
        if with_cuts:
            fields["cuts"] = [_bound_json(*cut) for cut in axis.cuts]
    return fields


def _rules_json(rules: DecisionSet) -> Json:
    numbers = {label: number for number, label in enumerate(rules.classes)}
    items = [
        {"if": str(rule.condition), "then": numbers[rule.label]}
        | ({} if rule.rank is None else {"rank": rule.rank})
        | ({} if rule.weight is None else {"weight": rule.weight})
        for rule in rules
    ]
    return {"policy": rules.policy, "missing": rules.missing, "rules": items}


def _circuits_json(model: Model) -> Json:
    """List the nodes that the classes use, children first.

    "remainder" is the circuit of the rows that fall to the default. It is stored when it is
    decomposable, since working it out again can be slow.
    """
    circuits, graph = model.circuits, model.circuits.graph
    roots = list(circuits.exclusive)
    if circuits.default is not None and roots[circuits.default] == FALSE:
        remainder = circuits.classes[circuits.default]
        roots += [remainder] if is_decomposable(graph, [*roots, remainder]) else []
    numbers = {node: number for number, node in enumerate(graph.reach(roots))}
    nodes = [
        ["in", feature, list(bits.members(mask))]
        if op == LEAF
        else [_GATE_NAMES[op], [numbers[child] for child in children]]
        for op, children, feature, mask in (graph.nodes[node] for node in numbers)
    ]
    return {
        "deterministic": circuits.deterministic,
        "roots": [numbers[root] for root in circuits.exclusive],
        "remainder": numbers[roots[-1]] if len(roots) > len(circuits.exclusive) else None,
        "nodes": nodes,
    }


def recognizes(source: Source) -> bool:
    return source.text.lstrip().startswith("{")


def read(source: Source) -> Model:
    document = _JSON.parse(source.text)
    if document.get("format") != "gdfxp":
        raise InputError(
            'this JSON is no gdfxp model: it lacks "format": "gdfxp". '
            "Export the rules as PMML, as a decision table or as text."
        )
    version = _field(document, "version", int)
    if not 1 <= version <= VERSION:
        raise InputError(
            f"it has format version {version}, and this gdfxp reads up to version {VERSION}. "
            + ("A newer gdfxp wrote it: upgrade gdfxp." if version > VERSION else _JSON.advice)
        )
    labels = [checked_label(label) for label in _typed_list(document, "classes", *_LABEL)]
    if not labels or len(distinct_labels(labels)) < len(labels):
        raise _JSON.error('"classes" is empty or repeats a class')
    default = _field(document, "default", int, NoneType)
    if default is not None:
        _in_range(default, len(labels), '"default"')
    axes = [_read_axis(item) for item in _typed_list(document, "features", dict)]
    space = Space(axes, _field(document, "columns_known", bool))
    if "rules" not in document:
        return _read_circuits(document, labels, default, space, source.name)
    items = _typed_list(document, "rules", dict)
    limits.RULES.check(len(items))
    rules = DecisionSet(
        (_read_rule(item, number, labels) for number, item in enumerate(items, 1)),
        features=space.features,
        policy=_field(document, "policy", str),
        default=None if default is None else labels[default],
        classes=labels,
        missing=_field(document, "missing", str),
        source=source.name,
    )
    if len(space_of(rules)) > len(space):
        raise _JSON.error(f'"features" lacks {space_of(rules).names[-1]!r}')
    return Model.of_rules(rules, Space(space_of(rules).axes, space.ordered))


def _typed_list(item: Json, key: str, *kinds: type) -> list[Any]:
    """Return a field that is a list whose entries all have one of some types."""
    values: list[Any] = _field(item, key, list)
    if any(type(value) not in kinds for value in values):
        raise _JSON.error(f'an entry of "{key}" has the wrong type')
    return values


def _in_range(value: object, size: int, what: str) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise _JSON.error(f"{what} is out of range")
    return value


def _read_bound(pair: list[Any]) -> tuple[Any, bool]:
    if len(pair) != 2 or type(pair[0]) not in _BOUND or type(pair[1]) is not bool:
        raise _JSON.error("a bound is not of the form [value, closed]")
    return pair[0], pair[1]


def _read_axis(item: Json) -> Axis:
    name, kind = _field(item, "name", str), _field(item, "kind", str)
    domain: Json = {"optional": _field(item, "optional", bool)}
    domain["text"] = _field(item, "text", bool, NoneType)
    domain["marks"] = _typed_list(item, "marks", str) if "marks" in item else ()
    domain["usually"] = _field(item, "usually", str, NoneType)
    if kind == "categorical":
        domain["categories"] = _typed_list(item, "categories", *_LABEL)
        domain["open"] = _field(item, "open", bool)
    elif kind != "boolean":
        low, low_closed = _read_bound(_field(item, "low", list))
        high, high_closed = _read_bound(_field(item, "high", list))
        domain["bounds"] = Interval(low, high, low_closed=low_closed, high_closed=high_closed)
    cuts = [_read_bound(cut) for cut in _typed_list(item, "cuts", list)] if "cuts" in item else []
    starts = (Interval(low, low_closed=closed) for low, closed in cuts)
    return make_axis(Feature(name, kind, **domain), starts)


def _read_rule(item: Json, number: int, labels: list[Any]) -> Rule:
    try:
        label = labels[_in_range(item.get("then"), len(labels), '"then"')]
        rank, weight = (_field(item, key, int, float, NoneType) for key in ("rank", "weight"))
        return Rule(_field(item, "if", str), label, rank=rank, weight=weight)
    except InputError as error:
        raise InputError(f"rule {number}: {error.message}") from None


def _read_circuits(
    document: Json, labels: list[Any], default: int | None, space: Space, name: str
) -> Model:
    builder, nodes = Builder(space), list[int]()
    for number, node in enumerate(_typed_list(document, "nodes", list)):
        subject = f"a number in node {number}"
        match node:
            case ["in", feature, list(cells)]:
                size = space.axes[_in_range(feature, len(space), subject)].size
                mask = bits.mask_of(_in_range(cell, size, subject) for cell in cells)
                nodes.append(builder.leaf(feature, mask))
            case ["and" | "or" as op, list(children)]:
                parts = [nodes[_in_range(child, number, subject)] for child in children]
                nodes.append(builder.gate(AND if op == "and" else OR, parts))
            case _:
                raise _JSON.error(f"node {number} has an unknown form")
    roots = [
        nodes[_in_range(root, len(nodes), "a root")] for root in _typed_list(document, "roots", int)
    ]
    if len(roots) != len(labels):
        raise _JSON.error('"roots" does not have one root for each class')
    remainder = _field(document, "remainder", int, NoneType)
    if remainder is not None:
        # A stored complement only saves time, so it is used only if it proves to be one.
        remainder = nodes[_in_range(remainder, len(nodes), '"remainder"')]
        graph, parts = builder.graph(), [*roots, remainder]
        if not (is_decomposable(graph, parts) and Fingerprints(graph, parts).partition(parts)):
            remainder = None
    deterministic = _field(document, "deterministic", bool)
    circuits = assemble(builder, roots, default, remainder, deterministic)
    return Model.of_circuits(labels, circuits, name)
