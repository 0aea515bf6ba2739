"""The running example of Huang et al. (2021)."""

import pytest
from pysat.solvers import Minisat22
from pysdd.sdd import SddManager

import gdfxp
from gdfxp.explanation.algorithms import deletion, marco
from tests.support import EXAMPLES, running, sets

ORIGIN = [0, 0, 0, 0]
RULES = """
FEATURE x1: boolean
FEATURE x2: boolean
FEATURE x3: boolean
FEATURE x4: boolean
IF x4 AND x3 THEN 1
IF x4 AND x2 THEN 1
IF NOT x4 THEN 0
IF NOT x2 AND NOT x3 THEN 0
"""


def as_rules():
    return gdfxp.GDF.from_rules(RULES)


def as_circuit():
    x1, x2, x3, x4 = gdfxp.Circuit.variables(4)
    return gdfxp.GDF.from_circuit(((x1 & x4) | (~x1 & x4)) & (x3 | (~x3 & x2)))


def as_file():
    return gdfxp.load(EXAMPLES / "paper.nnf")


def as_sdd():
    manager = SddManager(4)
    x1, x2, x3, x4 = manager.vars
    return gdfxp.from_sdd(((x1 & x4) | (~x1 & x4)) & (x3 | (~x3 & x2)))


@pytest.fixture(params=[as_rules, as_circuit, as_file, as_sdd])
def explainer(request, each_path):
    return gdfxp.Explainer(request.param())


@pytest.fixture
def solver_calls(monkeypatch):
    """Counts at PySAT itself, so that the explainer's own count is checked too."""
    calls, solve = [], Minisat22.solve_limited
    monkeypatch.setattr(
        Minisat22, "solve_limited", lambda *a, **k: calls.append(1) or solve(*a, **k)
    )
    return calls


def test_one_of_each_takes_no_sat_call(explainer, solver_calls):
    axp, cxp = explainer.axp(ORIGIN), explainer.cxp(ORIGIN)
    assert (axp.features, axp.label, str(axp)) == (("x4",), "0", "IF NOT x4 THEN 0")
    assert (cxp.features, cxp.label) == (("x3", "x4"), "1")
    assert cxp.witness == {"x1": False, "x2": False, "x3": True, "x4": True}
    assert explainer.sat_calls == len(solver_calls) == 0


@pytest.mark.parametrize(("method", "calls"), [("marco", 5), ("auto", 0)])
def test_all_explanations(explainer, solver_calls, method, calls):
    found = list(explainer.enumerate(ORIGIN, method=method))
    assert sets(x for x in found if x.kind == "axp") == [["x2", "x3"], ["x4"]]
    assert sets(x for x in found if x.kind == "cxp") == [["x2", "x4"], ["x3", "x4"]]
    assert explainer.sat_calls == len(solver_calls) == calls


def test_marco_for_one_kind(explainer):
    axps, cxps = (explainer.enumerate(ORIGIN, kind=kind, method="marco") for kind in ("axp", "cxp"))
    assert (sets(axps), sets(cxps)) == ([["x2", "x3"], ["x4"]], [["x2", "x4"], ["x3", "x4"]])


def test_marco_is_lazy(explainer, solver_calls):
    found = explainer.enumerate(ORIGIN, method="marco")
    for expected in range(4):
        assert len(solver_calls) == expected
        next(found)


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (deletion, "find_axp", lambda problem, seed: seed),
        (deletion, "find_cxp", lambda problem, seed: seed),
        (marco, "shrink", lambda problem, kind, seed: seed),
        (marco.Marco, "block_cxp", lambda self, cxp: self.block_axp(frozenset())),
    ],
)
def test_a_small_job_runs_the_papers_own_code(monkeypatch, owner, name, fault):
    def answers():
        explainer = gdfxp.Explainer(as_file())
        listed = [
            x
            for kind in ("axp", "cxp")
            for x in explainer.enumerate(ORIGIN, kind=kind, method="marco")
        ]
        return explainer.axp(ORIGIN), explainer.cxp(ORIGIN), set(listed)

    with running("plain"):
        right = answers()
        monkeypatch.setattr(owner, name, fault)
        assert answers() != right
