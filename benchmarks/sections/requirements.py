"""Each kind of requirement on a table of 1,500 rules, against `verify` alone, in CPU time."""

import time
from collections.abc import Iterator

import gdfxp
from benchmarks.settings import Settings
from benchmarks.tables import Table, Target, duration
from benchmarks.tree_tables import TreeTable, tree_table

_ORDER = "c0 < c1 < c2 < c3 < c4"
_RUNS = 5
# `banded` makes these hold, and the table's own random classes break them.
_REQUIREMENTS = {
    "IF ... THEN": "IF x0 >= 800.5 AND x1 < 700 THEN c4",
    "IF ... THEN NOT": "IF x0 < 300.5 THEN NOT c4",
    "INDEPENDENT": "INDEPENDENT OF x3, x4",
    "INCREASING": f"INCREASING IN x0: {_ORDER}",
    "DECREASING, WHERE": f"DECREASING IN x1: {_ORDER} WHERE x2 >= 250.5",
}


def banded(rules: int) -> TreeTable:
    """Make a table whose class rises with x0 alone, though its rules test all the features."""
    bands = [tree_table(rules // 5, features=14, seed=band).rules for band in range(5)]
    leaves = [
        ({0: (200 * band, 200 * band + 200), **{f + 1: box[f] for f in box}}, band)
        for band, leaves in enumerate(bands)
        for box, _ in leaves
    ]
    return TreeTable(15, leaves)


def _seconds(model: gdfxp.GDF, require: str | None, holds: bool) -> float:
    times = []
    for _ in range(_RUNS):
        began = time.process_time()
        verdict = gdfxp.verify(model, require=require)
        times.append(time.process_time() - began)
        if verdict.ok != holds:
            raise AssertionError(f"the wrong verdict on {require}")
    return min(times)


def run(settings: Settings) -> Iterator[Table]:
    table = Table("Requirements on 1,500 rules", ["Requirement", "Verdict", "Time", "verify alone"])
    for holds, model in ((True, banded(1500).model()), (False, tree_table(1500).model())):
        alone = _seconds(model, None, True)
        for kind, requirement in _REQUIREMENTS.items():
            seconds = _seconds(model, requirement, holds)
            cells = kind, "proved" if holds else "broken", duration(seconds), duration(alone)
            table.add(*cells, ratio=seconds / alone, target=Target(10, True))
    table.note("Each time includes that of verify. The ratio is how many times as long.")
    yield table
