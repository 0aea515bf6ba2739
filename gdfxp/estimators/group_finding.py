"""Tell groups of dummy columns from columns that only look like them.

A false group would be a false assumption. So the names must share a stem, and the rows must show
that the columns exclude each other.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import numpy as np

from gdfxp.jit.words import Flags

# What may stand between a stem and a value, from the surest down. Values may hold any of these.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (r"(?<=[^\W_])=+|(?<=[^\W\d_])(?:[:|]+ ?|\.$)", r"(?<=[^_])_+", r"(?<=\w)\W+")
]
_BOUNDARY = re.compile(r"(?<=[^\W_])[\W_]")
# Stems that start the names of separate questions, such as is_male and is_student.
_QUESTIONS = re.compile(r"(?:.*[\W_])?(?:is|are|was|were|has|have|had|can|did|does|flag)", re.I)
_MOST_CHANCE = 1e-3

Ones: TypeAlias = Callable[[str], Flags | None]
"""Says where a column is 1, or gives None if it has other values than 0 and 1."""


class Candidate(NamedTuple):
    """Columns whose names start with `stem` and a separator, and of which no row has two ones."""

    stem: str
    columns: list[str]
    values: list[str]
    is_sure: bool


def candidates(names: Sequence[str], ones: Ones) -> list[Candidate]:
    """Find the groups among some columns, and what may be groups, in the order of the columns."""
    ones = cache(ones)
    related = {name for family in _families(names, 0) for name in family}
    binary = [name for name in names if name in related and ones(name) is not None]
    found = [each for family in _families(binary, 0) for each in _within(family, ones)]
    places = {name: place for place, name in enumerate(names)}
    return sorted(found, key=lambda each: places[each.columns[0]])


def _families(names: Sequence[str], start: int) -> list[list[str]]:
    """Sort names by what they have up to their first separator from some place on."""
    families: dict[str, list[str]] = {}
    for name in names:
        if boundary := _BOUNDARY.search(name, start):
            families.setdefault(name[: boundary.end()], []).append(name)
    return [family for family in families.values() if len(family) > 1]


def _within(family: list[str], ones: Ones) -> list[Candidate]:
    """Take a family whole if that is sure, and else look at longer stems and at what they leave."""
    whole = _candidate(family, ones)
    if whole is not None and whole.is_sure:
        return [whole]
    longer = _families(family, len(_shared_start(family)))
    found = [each for part in longer for each in _within(part, ones)]
    taken = {name for each in found for name in each.columns}
    rest = [name for name in family if name not in taken]
    if (last := _candidate(rest, ones)) is not None:
        return [*found, last]
    return [*found, *_complete_runs(rest, ones)]


def _complete_runs(names: list[str], ones: Ones) -> Iterator[Candidate]:
    """Find neighbours that have just one 1 in each row, beside other columns with their stem."""
    start = 0
    while start < len(names):
        seen, stop = _flags(ones, names[start]), start + 1
        while stop < len(names) and not (seen & (more := _flags(ones, names[stop]))).any():
            seen, stop = seen | more, stop + 1
        run = _candidate(names[start:stop], ones) if seen.all() else None
        if run is not None:
            yield run
        start = start + 1 if run is None else stop


def _flags(ones: Ones, name: str) -> Flags:
    flags = ones(name)
    assert flags is not None
    return flags


def _candidate(names: list[str], ones: Ones) -> Candidate | None:
    """Judge some columns. One that is never 1 shows nothing, and joins by its name alone."""
    live = [name for name in names if _flags(ones, name).any()]
    if len(live) < 2 or (split := stem_of(live)) is None or _QUESTIONS.fullmatch(split[0]):
        return None
    seen, log_chance = np.zeros_like(_flags(ones, live[0])), 0.0
    for flags in (_flags(ones, name) for name in live):
        if (seen & flags).any():
            return None
        # The chance that this column's ones would miss the earlier ones if it were shuffled.
        count, free = int(flags.sum()), int((~seen).sum())
        log_chance += _log_arrangements(free, count) - _log_arrangements(len(seen), count)
        seen |= flags
    stem, prefix = split
    columns = [name for name in names if name.startswith(prefix)]
    is_sure = bool(seen.all()) or log_chance < math.log(_MOST_CHANCE)
    return Candidate(stem, columns, [name[len(prefix) :] for name in columns], is_sure)


def _log_arrangements(places: int, count: int) -> float:
    return math.lgamma(places + 1) - math.lgamma(places - count + 1)


def _shared_start(names: Sequence[str]) -> str:
    pairs = zip(min(names), max(names), strict=False)
    return "".join(first for first, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def stem_of(names: Sequence[str]) -> tuple[str, str] | None:
    """Return what some names have before their separator, and that with the separator.

    >>> stem_of(["checking_status_<0", "checking_status_<=200"])
    ('checking_status', 'checking_status_')
    >>> stem_of(["job=high_qualified", "job=high_skilled"])
    ('job', 'job=')
    """
    shared = _shared_start(names)
    for rank, separator in enumerate(_SEPARATORS):
        if matches := list(separator.finditer(shared)):
            match = matches[-1] if rank == 1 else matches[0]
            return shared[: match.start()], shared[: match.end()]
    return None
