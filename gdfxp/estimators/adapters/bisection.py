"""Bisection over the floats, for many columns at once.

A *signature* is a row of numbers that says how the pipeline treats a value. It must be such that
two values with one signature share it with all between them.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from gdfxp.estimators.adapters.probing import Array

Signatures: TypeAlias = Callable[[Mapping[int, Array]], dict[int, Array]]
"""Takes some numbers for each original column, and gives a row with the signature of each."""

# A call of the pipeline costs about as much as this many more values in it.
_PROBES_A_CALL = 2048


def find_changes(signatures: Signatures, runs: Mapping[int, list[Array]]) -> dict[int, Array]:
    """Find, for each column, every number whose signature is not that of the next float.

    A *run* is a sorted array. The search goes from its first number to its last, through the rest.
    """
    found = {origin: [np.empty(0, np.int64)] for origin in runs}
    searching = {
        origin: _joined([_ranks(run) for run in own]) for origin, own in runs.items() if own
    }
    while searching:
        signs = signatures({origin: _floats(ranks) for origin, (ranks, _) in searching.items()})
        spans = {}
        for origin, (ranks, linked) in searching.items():
            low, high = ranks[:-1], ranks[1:]
            differ = linked[:-1] & (signs[origin][:-1] != signs[origin][1:]).any(axis=1)
            found[origin].append(low[differ & (low + 1 == high)])
            if (wide := differ & (low + 1 < high)).any():
                spans[origin] = low[wide], high[wide]
        ways = max(4, _PROBES_A_CALL // max(1, sum(len(low) for low, _ in spans.values())))
        searching = {origin: _divided(*span, ways) for origin, span in spans.items()}
    return {origin: np.unique(_floats(np.concatenate(ranks))) for origin, ranks in found.items()}


def _joined(runs: list[Array]) -> tuple[Array, Array]:
    """Return the ranks of all runs, and whether each is followed by another of its run."""
    linked = np.ones(sum(map(len, runs)), bool)
    linked[np.cumsum([len(run) for run in runs]) - 1] = False
    return np.concatenate(runs), linked


def _divided(low: Array, high: Array, ways: int) -> tuple[Array, Array]:
    """Make a run of each span, in about equal steps. Return them as `_joined` does."""
    step = np.maximum(high // ways - low // ways, 1)
    # A product may wrap round, but then the sum wraps back.
    ranks = np.minimum(low[:, None] + step[:, None] * np.arange(ways + 1), high[:, None])
    ranks[:, -1] = high
    return ranks.ravel(), np.tile(np.arange(ways + 1) < ways, len(low))


def _ranks(numbers: Array) -> Array:
    """Number the floats so that neighbours get consecutive integers. Both zeros get 0."""
    sizes = np.abs(numbers).view(np.int64)
    return np.where(numbers < 0, -sizes, sizes)


def _floats(ranks: Array) -> Array:
    """Return the floats that have these ranks."""
    sizes = np.abs(ranks).view(np.float64)
    return np.where(ranks < 0, -sizes, sizes)
