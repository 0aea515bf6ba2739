"""How loading and verifying grow with each size of a model: `python -m benchmarks.sizes`."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import gdfxp
from benchmarks.tree_tables import tree_table


def _rules(n: int) -> str:
    return tree_table(n).text()


def _features(n: int) -> str:
    rest = " AND ".join(f"x{i} <= 1" for i in range(n))
    return "".join(f"IF x{i} > 1 THEN a\n" for i in range(n)) + f"IF {rest} THEN b"


def _categories(n: int) -> str:
    return "\n".join(f"IF x = v{i} THEN c{i % 3}" for i in range(n))


def _thresholds(n: int) -> str:
    return "\n".join(f"IF {i} <= x < {i + 1} THEN c{i % 3}" for i in range(n))


def _classes(n: int) -> str:
    return "\n".join(f"IF x = {i % 100} AND y = {i // 100} THEN c{i}" for i in range(n))


def _ordered(n: int) -> str:
    return "POLICY first\n" + "\n".join(f"IF x < {i} AND y{i % 20} THEN c{i % 3}" for i in range(n))


def _nodes(n: int) -> str:
    """Parity, which takes eight nodes for each variable."""
    lines, odd, even, variables = ["L 1", "L -1"], 0, 1, n // 8 + 1
    for variable in range(2, variables + 1):
        at = len(lines)
        lines += [f"L {variable}", f"L -{variable}"]
        pairs = ((at, odd), (at + 1, even), (at, even), (at + 1, odd))
        lines += (f"A 2 {literal} {rest}" for literal, rest in pairs)
        lines += [f"O 0 2 {at + 2} {at + 3}", f"O 0 2 {at + 4} {at + 5}"]
        even, odd = at + 6, at + 7
    return "\n".join([f"nnf {len(lines)} 0 {variables}", *lines])


_SIZES = {
    _rules: 500,
    _features: 1000,
    _categories: 1000,
    _thresholds: 5000,
    _classes: 1000,
    _ordered: 1000,
    _nodes: 10_000,
}


def _measure(path: Path) -> None:
    memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    gdfxp.verify(gdfxp.load(path))
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory
    print(f"{path.name}: {time.process_time() - start:.2f} s, {added / 1024:.0f} MB", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (first := Path(folder, "first")).write_text("IF x THEN a")
        gdfxp.verify(gdfxp.load(first))  # so that imports are not measured
        for make, usual in _SIZES.items():
            for size in (usual, 10 * usual):
                (path := Path(folder, f"{make.__name__[1:]} {size}")).write_text(make(size))
                # A process of its own, since the peak of memory cannot be reset.
                process = multiprocessing.get_context("fork").Process(target=_measure, args=[path])
                process.start()
                process.join()


if __name__ == "__main__":
    main()
