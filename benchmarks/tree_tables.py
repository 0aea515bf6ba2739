"""Decision tables in the shape of a random tree, and the plain way to verify them."""

import random
from dataclasses import dataclass
from itertools import pairwise

from pysat.solvers import Solver

import gdfxp

_RANGE = 1000
Box = dict[int, tuple[int, int]]
"""For each tested feature, low <= value < high."""


@dataclass(frozen=True)
class TreeTable:
    features: int
    rules: list[tuple[Box, int]]

    def model(self) -> gdfxp.GDF:
        return gdfxp.GDF.from_rules(self.text())

    def text(self) -> str:
        lines = [f"FEATURE x{f}: real [0, {_RANGE})" for f in range(self.features)]
        for box, label in self.rules:
            tests = [f"x{f} >= {low}" for f, (low, _) in box.items() if low > 0]
            tests += [f"x{f} < {high}" for f, (_, high) in box.items() if high < _RANGE]
            lines.append(f"IF {' AND '.join(tests) or '(TRUE)'} THEN c{label}")
        return "\n".join(lines)

    def perturbed(self, share: float, seed: int = 0) -> "TreeTable":
        """Move one bound in a share of the rules, which makes gaps and overlaps."""
        rng, rules = random.Random(seed), list(self.rules)
        for at in rng.sample(range(len(rules)), round(share * len(rules))):
            box, label = rules[at]
            feature = rng.choice(sorted(box))
            low, high = box[feature]
            shift = rng.choice([-1, 1]) * max(1, (high - low) // 4)
            moved = (max(0, low + shift), high) if low else (low, min(_RANGE, high + shift))
            rules[at] = {**box, feature: moved if moved[0] < moved[1] else (low, high)}, label
        return TreeTable(self.features, rules)


def tree_table(rules: int, features: int = 15, classes: int = 5, seed: int = 0) -> TreeTable:
    """Split a random leaf on a random feature at a random place, until there are enough."""
    rng, boxes = random.Random(seed), [Box()]
    while len(boxes) < rules:
        at, feature = rng.randrange(len(boxes)), rng.randrange(features)
        low, high = boxes[at].get(feature, (0, _RANGE))
        if high - low > 1:
            cut = rng.randrange(low + 1, high)
            boxes.append({**boxes[at], feature: (cut, high)})
            boxes[at] = {**boxes[at], feature: (low, cut)}
    return TreeTable(features, [(box, rng.randrange(classes)) for box in boxes])


def plain_tseitin(table: TreeTable) -> bool:
    """Whether the table is sound: a variable for each threshold, rule and class, and glucose4."""
    variables: dict[object, int] = {}
    clauses = []

    def variable(key: object) -> int:
        return variables.setdefault(key, len(variables) + 1)

    def conjunction(key: object, literals: list[int]) -> int:
        own = variable(key)
        clauses.extend([[own, *(-x for x in literals)], *([-own, x] for x in literals)])
        return own

    by_class: dict[int, list[int]] = {}
    for at, (box, label) in enumerate(table.rules):
        literals = [variable((f, low)) for f, (low, _) in box.items() if low > 0]
        literals += [-variable((f, high)) for f, (_, high) in box.items() if high < _RANGE]
        by_class.setdefault(label, []).append(conjunction(f"rule {at}", literals))
    cuts = sorted(key for key in variables if isinstance(key, tuple))
    for lower, upper in pairwise(cuts):
        if lower[0] == upper[0]:
            clauses.append([-variables[upper], variables[lower]])
    holds = [-conjunction(f"not {c}", [-rule for rule in own]) for c, own in by_class.items()]
    pairs = [conjunction(f"{a} {b}", [a, b]) for at, a in enumerate(holds) for b in holds[:at]]
    clauses.append([conjunction("none", [-x for x in holds]), *pairs])
    with Solver(name="glucose4", bootstrap_with=clauses) as solver:
        return solver.solve() is False
