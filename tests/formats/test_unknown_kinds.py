"""A writer refuses a gate, a policy or a definition that it does not know."""

from dataclasses import replace

import pytest

import gdfxp
from gdfxp.circuits.graph import AND, OR
from gdfxp.formats import saved_json
from gdfxp.formats.circuits import c2d, circuit_output, dot
from gdfxp.formats.circuits.netlist import Netlist
from gdfxp.formats.decision_tables.sheets import sheet_writer
from gdfxp.gdf import model_of

UNKNOWN_GATE = 99


@pytest.fixture
def odd_model():
    """A model of circuits in which every gate that has children is of an unknown kind."""
    a, b = gdfxp.Circuit.variables(["a", "b"])
    model = model_of(gdfxp.GDF({"both": a & b, "not both": ~a | ~b}))
    graph = model.circuits.graph
    nodes = tuple(
        node._replace(op=UNKNOWN_GATE) if node.op in (AND, OR) and node.children else node
        for node in graph.nodes
    )
    object.__setattr__(graph, "nodes", nodes)
    return model


@pytest.mark.parametrize("writer", [saved_json, dot])
def test_an_unknown_gate_is_not_written(odd_model, writer):
    with pytest.raises(KeyError, match=str(UNKNOWN_GATE)):
        writer.write(odd_model)


def test_an_unknown_gate_does_not_reach_a_netlist(odd_model):
    circuits = odd_model.circuits
    literals = {1: (0, 2), -1: (0, 1), 2: (1, 2), -2: (1, 1)}
    with pytest.raises(KeyError, match=str(UNKNOWN_GATE)):
        circuit_output._netlist(circuits.graph, circuits.classes[0], literals)


def test_an_unknown_gate_is_not_written_as_nnf():
    netlist = Netlist()
    netlist.root = netlist.add(UNKNOWN_GATE, [netlist.literal(1, 1), netlist.literal(2, 1)])
    with pytest.raises(KeyError, match=str(UNKNOWN_GATE)):
        c2d.write(netlist, 2)


@pytest.mark.parametrize("writer", [saved_json, dot])
def test_an_unknown_definition_is_not_written(writer):
    model = model_of(gdfxp.GDF.from_rules("IF x THEN a"))
    with pytest.raises(AssertionError, match="scores"):
        writer.write(replace(model, definition="scores"))


def test_an_unknown_policy_is_not_written_as_a_sheet(monkeypatch):
    rules = gdfxp.DecisionSet.parse("IF x THEN a")
    monkeypatch.setattr(gdfxp.DecisionSet, "policy", property(lambda _: "lottery"), raising=False)
    with pytest.raises(AssertionError, match="lottery"):
        sheet_writer.write(rules, "csv")
