"""Which engine explains a model."""

from __future__ import annotations

from typing import Literal, TypeAlias

from gdfxp.deadline import Deadline
from gdfxp.explanation.engines.base import Engine
from gdfxp.explanation.engines.sat import SatEngine
from gdfxp.explanation.engines.terms import TermEngine
from gdfxp.gdf import GDF

Backend: TypeAlias = Literal["auto", "circuit", "sat"]


def first_engine(model: GDF, backend: Backend, deadline: Deadline) -> Engine:
    graph, roots = model._circuits.graph, model._circuits.classes
    dnfs = [dnf for root in roots if (dnf := graph.terms(root)) is not None]
    if backend != "sat" and len(dnfs) == len(roots):
        return TermEngine(graph, roots, dnfs)
    return SatEngine(graph, roots)
