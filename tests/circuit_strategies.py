"""Random circuit files for Hypothesis. A circuit is a literal, or ("A" or "O", parts)."""

from dataclasses import dataclass
from itertools import product

from hypothesis import strategies as st

import gdfxp
from tests.reference import Classifier, holds


def value(circuit, truth):
    if isinstance(circuit, int):
        return truth[abs(circuit)] == (circuit > 0)
    return (all if circuit[0] == "A" else any)(value(part, truth) for part in circuit[1])


def c2d_text(circuit, variables):
    lines = []

    def add(node):
        if isinstance(node, int):
            lines.append(f"L {node}")
        else:
            children = [add(part) for part in node[1]]
            lines.append(
                " ".join(map(str, ["A" if node[0] == "A" else "O 0", len(children), *children]))
            )
        return len(lines) - 1

    add(circuit)
    return "\n".join([f"nnf {len(lines)} 0 {variables}", *lines])


@dataclass(frozen=True)
class CircuitFile(Classifier):
    """`tests[v - 1]` is the formula that the variable v stands for."""

    circuit: object
    domains: dict
    tests: tuple
    map_text: str | None = None

    def classes_at(self, row):
        truth = {number: holds(test, row) for number, test in enumerate(self.tests, 1)}
        return {"1" if value(self.circuit, truth) else "0"}

    def load(self, folder, **options):
        (folder / "k.nnf").write_text(c2d_text(self.circuit, len(self.tests)))
        if self.map_text:
            options["map"] = folder / "k.map"
            options["map"].write_text(self.map_text)
        return gdfxp.load(folder / "k.nnf", **options)


def _boolean(circuit, count):
    names = [f"x{number}" for number in range(1, count + 1)]
    return CircuitFile(
        circuit, dict.fromkeys(names, (False, True)), tuple(("=", n, True) for n in names)
    )


def _literal(draw, variables):
    return draw(st.sampled_from(variables)) * draw(st.sampled_from([1, -1]))


def _split(draw, variables):
    order = draw(st.permutations(variables))
    at = draw(st.integers(1, len(order) - 1))
    return order[:at], order[at:]


def _dnnf(draw, variables, depth):
    if len(variables) < 2 or not depth:
        return _literal(draw, variables)
    sides = (_split(draw, variables) for _ in range(draw(st.sampled_from([2, 3, 1]))))
    return "O", [("A", [_dnnf(draw, side, depth - 1) for side in pair]) for pair in sides]


def _decision(draw, variables):
    if len(variables) < 2 or draw(st.integers(0, 6)) == 6:
        return _literal(draw, variables)
    if draw(st.integers(0, 3)) == 3:
        return "A", [_decision(draw, side) for side in _split(draw, variables)]
    first, *rest = draw(st.permutations(variables))
    return "O", [("A", [sign * first, _decision(draw, rest)]) for sign in (1, -1)]


def _partitioned(draw, variables):
    """Deterministic through sets of patterns of two variables, not through one decision."""
    if len(variables) < 3:
        return _literal(draw, variables)
    a, b, *rest = draw(st.permutations(variables))
    patterns = draw(st.permutations([("A", [s * a, t * b]) for s, t in product((1, -1), repeat=2)]))
    groups = draw(st.sampled_from([[[0], [1], [2]], [[0, 1], [2, 3]], [[0], [1, 2], [3]]]))
    primes = [("O", [patterns[at] for at in group]) for group in groups]
    return "O", [("A", [prime, _partitioned(draw, rest)]) for prime in primes]


@st.composite
def dnnfs(draw):
    return _boolean(_dnnf(draw, [1, 2, 3, 4, 5], 2), 6)


@st.composite
def decision_dnnfs(draw):
    return _boolean(_decision(draw, [1, 2, 3, 4, 5]), 6)


@st.composite
def ddnnfs(draw):
    return _boolean(_partitioned(draw, [1, 2, 3, 4, 5, 6]), 6)


def nnfs():
    """Any formula at all: most are not decomposable."""
    literals = st.sampled_from([1, -1, 2, -2, 3, -3, 4, -4])
    return st.recursive(
        literals, lambda x: st.tuples(st.sampled_from("AO"), st.lists(x, max_size=4)), max_leaves=14
    ).map(lambda circuit: _boolean(circuit, 4))


_MAP = """colour:=red:1
colour:=green:2
colour:=blue:3
x:(-inf,3):4
x:(5,inf):5
x:(-inf,4]:-6
size:{s,m}:7
size:=l:-7
size:=s:8
"""
_MEANINGS = (
    *(("=", "colour", colour) for colour in ("red", "green", "blue")),
    *(("<", "x", 3), (">", "x", 5), (">", "x", 4), ("in", "size", ("s", "m")), ("=", "size", "s")),
)


@st.composite
def mapped(draw):
    """Decomposable over one-hot and threshold variables, but seldom over the features."""
    variables = list(draw(st.permutations(range(1, 9))))
    circuit = _dnnf(draw, variables, 3) if draw(st.booleans()) else _decision(draw, variables[:5])
    domains = {"colour": ("red", "green", "blue"), "x": (2, 3.5, 4.5, 6), "size": ("s", "m", "l")}
    return CircuitFile(circuit, domains, _MEANINGS, _MAP)
