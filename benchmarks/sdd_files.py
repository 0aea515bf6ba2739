"""Loads a two-class classifier from SDD files for the baseline.

PySDD ends the interpreter on a malformed file, so this is for trusted files only.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from pysdd.sdd import SddManager, Vtree

from benchmarks.baseline import Baseline, Encoder

Tests = list[tuple[Callable[[float], bool], int]]
"""Tests of one feature's value, each with the literal that holds when it does."""


def load_sdd(path: Path) -> Baseline:
    """The baseline for an `.sdd` with its `.vtree` beside it, and its `.map` if there is one.

    The classes are "0" and "1". Without a map the features are x1, x2, ..., with values 0 and 1.
    As in the paper, a free feature's variables are free of each other: no constraint is added.
    """
    lines = [line.split() for line in path.read_text().splitlines()]
    used = {abs(int(fields[3])) for fields in lines if fields[:1] == ["L"]}
    vtree = path.with_suffix(".vtree").resolve(strict=True)
    manager = SddManager.from_vtree(Vtree.from_file(bytes(vtree)))
    root = manager.read_sdd_file(bytes(path))
    if path.with_suffix(".map").exists():
        features = _read_map(path.with_suffix(".map"))
    else:
        features = {f"x{variable}": [(bool, variable)] for variable in sorted(used)}
    encoders = {
        name: _encoder(own)
        for name, tests in features.items()
        if (own := [(test, literal) for test, literal in tests if abs(literal) in used])
    }
    return Baseline(manager, {"1": root}, encoders, complement="0")


def _read_map(path: Path) -> dict[str, Tests]:
    features: dict[str, Tests] = {}
    for line in path.read_text().partition("Map:")[2].splitlines():
        if line.strip():
            name, test, literal = line.strip().rsplit(":", 2)
            features.setdefault(name, []).append((_test(test), int(literal)))
    return features


def _test(text: str) -> Callable[[float], bool]:
    """`=v`, `!=v`, `{a,b}` or an interval such as `[12,14)`, all on numbers."""
    values = [float(part) for part in text.strip("!={}[]()").split(",")]
    if text[0] in "={!":
        return lambda x: (x in values) != (text[0] == "!")
    low, high = values
    ends = [end for end, sign in ((low, text[0]), (high, text[-1])) if sign in "[]"]
    return lambda x: low < x < high or x in ends


def _encoder(tests: Tests) -> Encoder:
    @cache
    def literals(value: float | str) -> list[int]:
        true = [literal for test, literal in tests if test(float(value))]
        false = [-literal for _, literal in tests if literal not in true]
        return list(dict.fromkeys([*true, *false]))

    return literals
