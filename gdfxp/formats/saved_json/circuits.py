"""The circuits of a saved model."""

from types import NoneType
from typing import Any

from gdfxp import bits
from gdfxp.circuits.classes import assemble
from gdfxp.circuits.graph import AND, FALSE, LEAF, OR, Builder
from gdfxp.circuits.properties import Fingerprints, is_decomposable
from gdfxp.features.space import Space
from gdfxp.formats.saved_json.fields import JSON, Json, field, in_range, typed_list
from gdfxp.model import Model

_GATE_NAMES = {AND: "and", OR: "or"}


def circuits_json(model: Model) -> Json:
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


def read_circuits(
    document: Json, labels: list[Any], default: int | None, space: Space, name: str
) -> Model:
    builder, nodes = Builder(space), list[int]()
    for number, node in enumerate(typed_list(document, "nodes", list)):
        subject = f"a number in node {number}"
        match node:
            case ["in", feature, list(cells)]:
                size = space.axes[in_range(feature, len(space), subject)].size
                mask = bits.mask_of(in_range(cell, size, subject) for cell in cells)
                nodes.append(builder.leaf(feature, mask))
            case ["and" | "or" as op, list(children)]:
                parts = [nodes[in_range(child, number, subject)] for child in children]
                nodes.append(builder.gate(AND if op == "and" else OR, parts))
            case _:
                raise JSON.error(f"node {number} has an unknown form")
    roots = [
        nodes[in_range(root, len(nodes), "a root")] for root in typed_list(document, "roots", int)
    ]
    if len(roots) != len(labels):
        raise JSON.error('"roots" does not have one root for each class')
    remainder = field(document, "remainder", int, NoneType)
    if remainder is not None:
        # A stored complement only saves time, so it is used only if it proves to be one.
        remainder = nodes[in_range(remainder, len(nodes), '"remainder"')]
        graph, parts = builder.graph(), [*roots, remainder]
        if not (is_decomposable(graph, parts) and Fingerprints(graph, parts).partition(parts)):
            remainder = None
    deterministic = field(document, "deterministic", bool)
    circuits = assemble(builder, roots, default, remainder, deterministic)
    return Model.of_circuits(labels, circuits, name)
