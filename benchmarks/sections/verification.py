"""verify and audit on tree-shaped tables of 15 features and 5 classes, from the loaded model."""

from collections.abc import Iterator

import gdfxp
from benchmarks.settings import Settings
from benchmarks.tables import Table, Target, duration
from benchmarks.timing import best_of
from benchmarks.tree_tables import plain_tseitin, tree_table


def _sound(answer: bool) -> None:
    if not answer:
        raise AssertionError("a tree was found to have a gap or an overlap")


def _verifying(model: gdfxp.GDF) -> float:
    return best_of(lambda: _sound(gdfxp.verify(model).ok))


def run(settings: Settings) -> Iterator[Table]:
    small, large = tree_table(1500), tree_table(15_000)
    plain = best_of(lambda: _sound(plain_tseitin(small)), 2)
    ours, ten_times = _verifying(small.model()), _verifying(large.model())
    faulty, found = small.perturbed(0.1).model(), []
    audit = best_of(lambda: found.append(gdfxp.audit(faulty)), 1)
    table = Table("Verification at scale", ["Work", "Time", "Against", "Its time"])
    for work, seconds, rival, its, ratio, target in (
        ("verify, 1,500 rules", ours, "plain Tseitin", plain, plain / ours, Target(10)),
        (
            "verify, 15,000 rules",
            ten_times,
            "1,500 rules",
            ours,
            ten_times / ours,
            Target(25, True),
        ),
        (
            "audit, a tenth perturbed",
            audit,
            "plain Tseitin",
            plain,
            audit / plain,
            Target(20, True),
        ),
    ):
        table.add(work, duration(seconds), rival, duration(its), ratio=ratio, target=target)
    table.note(
        "The first ratio is how many times faster; the others, how many times as long. The audit "
        f"found {len(found[0].gaps)} gaps and {len(found[0].overlaps)} overlapping pairs, and was "
        f"{'complete' if found[0].complete else 'NOT complete'}."
    )
    yield table
