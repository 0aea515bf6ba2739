"""The kernels that speed up the search of `RuleListEngine`, which explains the method.

A box is a row of words, in which feature f has the words `words[f]` to `words[f + 1]`.
"""

from typing import NamedTuple

import numpy as np

from gdfxp.engines.shared_kernels import is_goal
from gdfxp.jit.compiler import helper, kernel
from gdfxp.jit.words import Ints, Words

NO, YES, GAVE_UP = range(3)
_DEPTH = 128


class ListArrays(NamedTuple):
    """Term t tests the `features[tests[t] : tests[t + 1]]`, and `boxes[t]` is its box.

    A term that the assumptions forbid has the label NO_CLASS, and so is a blocker for every goal.
    """

    classes: int
    used: Ints
    words: Ints
    tests: Ints
    features: Ints
    boxes: Words
    labels: Ints


class SearchState(NamedTuple):
    """The row and the stack of a search.

    `own` has the row's cells, and `rejects` the features in which each term rejects the row. Each
    depth has a box, the features whose own cell it lacks (`changed`), the blocker that it is
    `leaving`, and that blocker's next test. `state` holds the fuel and the number of sets found.
    """

    own: Ints
    rejects: Words
    blockers: Ints
    boxes: Words
    changed: Words
    leaving: Ints
    next_test: Ints
    state: Words


@kernel
def new_search(rules: ListArrays, fuel: int) -> SearchState:
    width, terms = max(1, (len(rules.words) + 62) >> 6), len(rules.labels)
    state = np.zeros(2, np.int64)
    state[0] = fuel
    return SearchState(
        np.zeros(len(rules.words), np.int32),
        np.zeros((terms, width), np.int64),
        np.empty(terms, np.int32),
        np.empty((_DEPTH + 1, rules.words[-1]), np.int64),
        np.empty((_DEPTH + 1, width), np.int64),
        np.empty(_DEPTH, np.int32),
        np.empty(_DEPTH, np.int32),
        state,
    )


@helper
def has(box: Words, word: int, cell: int) -> bool:
    return bool(box[word + (cell >> 6)] >> (cell & 63) & 1)


@helper
def within(inner: Words, outer: Words) -> bool:
    extra = 0
    for w in range(len(inner)):
        extra |= inner[w] & ~outer[w]
    return extra == 0


@helper
def copy(source: Words, target: Words) -> None:
    for w in range(len(source)):
        target[w] = source[w]


@helper
def pin(rules: ListArrays, box: Words, f: int, cell: int) -> None:
    for w in range(rules.words[f], rules.words[f + 1]):
        box[w] = 0
    box[rules.words[f] + (cell >> 6)] = 1 << (cell & 63)


@helper
def release(rules: ListArrays, box: Words, f: int, own: int, allowed: Words) -> None:
    pin(rules, box, f, own)
    for w in range(rules.words[f], rules.words[f + 1]):
        box[w] |= allowed[w]


@helper
def load(rules: ListArrays, search: SearchState, cells: Ints, row: int) -> int:
    """Make the search one for a row. Return the row's class."""
    for f in rules.used:
        search.own[f] = cells[f, row]
    label = -1
    for term in range(len(rules.labels)):
        search.rejects[term].fill(0)
        misses = 0
        for f in rules.features[rules.tests[term] : rules.tests[term + 1]]:
            miss = 1 - has(rules.boxes[term], rules.words[f], search.own[f])
            search.rejects[term, f >> 6] |= miss << (f & 63)
            misses += miss
        if label < 0 and misses == 0:
            label = rules.labels[term]
    search.state[0] -= len(rules.features)
    return label


@helper
def exits_of(rules: ListArrays, term: int, box: Words) -> int:
    """Count the features in which a box reaches outside a term. Return -1 if they do not meet."""
    count = 0
    for f in rules.features[rules.tests[term] : rules.tests[term + 1]]:
        inside = outside = 0
        for w in range(rules.words[f], rules.words[f + 1]):
            inside |= box[w] & rules.boxes[term, w]
            outside |= box[w] & ~rules.boxes[term, w]
        if not inside:
            return -1
        count += outside != 0
    return count


@helper
def _is_new(search: SearchState, changed: Words, found: Words) -> bool:
    search.state[0] -= search.state[1]
    for place in range(search.state[1]):  # noqa: SIM110 - Numba has no all() for generators
        if within(found[place], changed):
            return False
    return True


@helper
def _keep(search: SearchState, changed: Words, found: Words) -> bool:
    """Add a set in place of those that hold it. Return False if there is no room."""
    count = 0
    for place in range(search.state[1]):
        if not within(changed, found[place]):
            copy(found[place], found[count])
            count += 1
    if count < len(found):
        copy(changed, found[count])
    search.state[1] = count + 1
    return count < len(found)


@helper
def _descend(
    rules: ListArrays, search: SearchState, blockers: int, collect: bool, found: Words
) -> int:
    """Look in `boxes[0]` for a point that avoids the blockers, or `collect` all their changes."""
    boxes, changed, depth, entering = search.boxes, search.changed, 0, True
    while depth >= 0:
        if entering:
            entering, best, fewest = False, -1, 1 << 30
            search.state[0] -= 8 * blockers + 16
            if search.state[0] < 0 or depth == _DEPTH:
                return GAVE_UP
            if not _is_new(search, changed[depth], found):
                fewest = 0
            for term in search.blockers[: blockers if fewest else 0]:
                if within(search.rejects[term], changed[depth]):
                    exits = exits_of(rules, term, boxes[depth])
                    if 0 <= exits < fewest:
                        best, fewest = term, exits
            if fewest and best < 0:
                if not collect:
                    return YES
                if not _keep(search, changed[depth], found):
                    return GAVE_UP
            if best < 0 or not fewest:
                depth -= 1
                continue
            search.leaving[depth], search.next_test[depth] = best, rules.tests[best]
        term, test = search.leaving[depth], search.next_test[depth]
        if test == rules.tests[term + 1]:
            depth -= 1
            continue
        search.next_test[depth] += 1
        f, rest = rules.features[test], 0
        copy(boxes[depth], boxes[depth + 1])
        # The child lies outside the term in this feature, and its later siblings inside.
        for w in range(rules.words[f], rules.words[f + 1]):
            boxes[depth + 1, w] &= ~rules.boxes[term, w]
            boxes[depth, w] &= rules.boxes[term, w]
            rest |= boxes[depth + 1, w]
        if rest:
            copy(changed[depth], changed[depth + 1])
            depth, entering = depth + 1, True
            changed[depth, f >> 6] |= 1 << (f & 63)
    return NO


@helper
def explore(
    rules: ListArrays,
    search: SearchState,
    box: Words,
    moved: Words,
    free: Words,
    goal: int,
    collect: bool,
    found: Words,
) -> int:
    """Say whether the goal holds in a box: YES, NO or GAVE_UP. `collect` lists the ways instead.

    The box has the row's cell of each feature that has not `moved`, and no other cell of a feature
    that is not `free`.
    """
    blockers = search.state[1] = 0
    search.state[0] -= len(rules.labels)
    for term in range(len(rules.labels)):
        exits = exits_of(rules, term, box) if within(search.rejects[term], free) else -1
        if exits < 0:
            continue
        if is_goal(goal, rules.labels[term], rules.classes):
            for w in range(len(box)):
                search.boxes[0, w] = box[w] & rules.boxes[term, w]
            for w in range(len(moved)):
                search.changed[0, w] = moved[w] | search.rejects[term, w]
            outcome = _descend(rules, search, blockers, collect, found)
            if outcome != NO:
                return outcome
        else:
            search.blockers[blockers] = term
            blockers += 1
        if exits == 0:
            break
    return NO
