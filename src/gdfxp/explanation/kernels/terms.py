"""Kernels for classes that are DNFs. A set of terms is a few words, so conditioning all the
classes on one feature is one AND, and they are consistent while a bit is left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gdfxp.explanation.kernels.jit import Flags, Floats, Ints, Words, helper, kernel, lowest_bit
from gdfxp.explanation.kernels.nearness import Geometry, by_nearness


class Terms(NamedTuple):
    """The terms `accepting` each cell, those `of_goal` for each goal, and each term's class."""

    offsets: Ints
    used: Ints
    accepting: Words
    of_goal: Words
    labels: Ints


@helper
def _meets(alive: Words, table: Words, line: int) -> bool:
    found = 0
    for w in range(len(alive)):
        found |= alive[w] & table[line, w]
    return found != 0


@helper
def _keep(alive: Words, table: Words, line: int) -> None:
    for w in range(len(alive)):
        alive[w] &= table[line, w]


@helper
def _label(terms: Terms, alive: Words) -> int:
    for w in range(len(alive)):
        if alive[w]:
            return int(terms.labels[64 * w + lowest_bit(alive[w])])
    return -1


@helper
def _reachable(
    terms: Terms, cells: Ints, row: int, goal: int, limited: Ints, allowing: Words, alive: Words
) -> None:
    """The goal's terms that the row can reach. `allowing[k]` is for the feature `limited[k]`."""
    for w in range(len(alive)):
        alive[w] = terms.of_goal[goal, w]
    for k, f in enumerate(limited):
        own = terms.offsets[f] + cells[f, row]
        for w in range(len(alive)):
            alive[w] &= terms.accepting[own, w] | allowing[k, w]


@kernel
def classify(terms: Terms, cells: Ints, rows: Ints) -> Ints:
    classes = np.empty(len(rows), np.int32)
    alive = np.empty(terms.accepting.shape[1], np.int64)
    for i, row in enumerate(rows):
        alive.fill(-1)
        for f in terms.used:
            _keep(alive, terms.accepting, terms.offsets[f] + cells[f, row])
        classes[i] = _label(terms, alive)
    return classes


@kernel
def first_axps(
    terms: Terms, cells: Ints, rows: Ints, goals: Ints, order: Ints, out: Words, alone: Flags
) -> None:
    """Free each feature in turn unless a rival term comes alive. `alone`: there is no other AXp."""
    accepting, width = terms.accepting, terms.accepting.shape[1]
    own = np.empty(len(order), np.uint32)
    # later[k]: the rival terms that accept the row's features from order[k] on.
    later = np.empty((len(order) + 1, width), np.int64)
    kept, earlier = np.empty(width, np.int64), np.empty(width, np.int64)
    for i, row in enumerate(rows):
        for w in range(width):
            later[len(order), w] = terms.of_goal[goals[i], w]
            kept[w] = earlier[w] = -1
        for k in range(len(order) - 1, -1, -1):
            own[k] = terms.offsets[order[k]] + cells[order[k], row]
            for w in range(width):
                later[k, w] = later[k + 1, w] & accepting[own[k], w]
        only = True
        for k, f in enumerate(order):
            if _meets(kept, later, k + 1):
                out[i, f >> 6] |= 1 << (f & 63)
                _keep(kept, accepting, own[k])
                only = only and _meets(earlier, later, k + 1)
            if only:
                _keep(earlier, accepting, own[k])
        alone[i] = only


@kernel
def cxps(
    terms: Terms,
    cells: Ints,
    rows: Ints,
    goals: Ints,
    order: Ints,
    limited: Ints,
    allowing: Words,
    most: int,
    fuel: int,
    out: Words,
    counts: Ints,
    alone: Flags,
) -> int:
    """Up to `most` CXps of each row. `alone`: there are no others.

    Fix each feature in turn unless the last rival term would die; the rest are a CXp. Then drop
    the terms that need all of its features changed, and go on with those that are left.
    """
    accepting, width = terms.accepting, terms.accepting.shape[1]
    own = np.empty(len(order), np.uint32)
    left, alive = np.empty(width, np.int64), np.empty(width, np.int64)
    spared = np.empty(width, np.int64)
    at = 0
    for i, row in enumerate(rows):
        if fuel < 0:
            return i
        _reachable(terms, cells, row, goals[i], limited, allowing, left)
        for k, f in enumerate(order):
            own[k] = terms.offsets[f] + cells[f, row]
        counts[i] = 0
        while counts[i] < most and _label(terms, left) >= 0:
            if at == len(out):
                return i
            for w in range(out.shape[1]):
                out[at, w] = 0
            for w in range(width):
                alive[w], spared[w] = left[w], 0
            for k, f in enumerate(order):
                if _meets(alive, accepting, own[k]):
                    _keep(alive, accepting, own[k])
                else:
                    out[at, f >> 6] |= 1 << (f & 63)
                    for w in range(width):
                        spared[w] |= accepting[own[k], w]
            for w in range(width):
                left[w] &= spared[w]
            at += 1
            counts[i] += 1
            fuel -= len(order) * width
        alone[i] = _label(terms, left) < 0
    return len(rows)


@kernel
def witnesses(
    terms: Terms,
    geometry: Geometry,
    cells: Ints,
    positions: Floats,
    rows: Ints,
    goals: Ints,
    limited: Ints,
    allowing: Words,
    counts: Ints,
    masks: Words,
    changes: Ints,
    outcomes: Ints,
) -> None:
    """For each CXp, the nearest cell of each of its features in turn, and the class there."""
    accepting, width = terms.accepting, terms.accepting.shape[1]
    reachable, alive = np.empty(width, np.int64), np.empty(width, np.int64)
    near = np.empty(len(accepting), np.int32)
    at = changed = 0
    for i, row in enumerate(rows):
        _reachable(terms, cells, row, goals[i], limited, allowing, reachable)
        for _ in range(counts[i]):
            for w in range(width):
                alive[w] = reachable[w]
            for f in terms.used:
                if not masks[at, f >> 6] >> (f & 63) & 1:
                    _keep(alive, accepting, terms.offsets[f] + cells[f, row])
            for w in range(masks.shape[1]):
                word = masks[at, w]
                while word:
                    f = 64 * w + lowest_bit(word)
                    word ^= 1 << (f & 63)
                    for k in range(
                        by_nearness(geometry, f, cells[f, row], positions[f, row], near)
                    ):
                        if _meets(alive, accepting, terms.offsets[f] + near[k]):
                            _keep(alive, accepting, terms.offsets[f] + near[k])
                            changes[changed] = near[k]
                            break
                    changed += 1
            outcomes[at] = _label(terms, alive)
            at += 1
