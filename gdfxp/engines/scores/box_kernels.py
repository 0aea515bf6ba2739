"""Boxes, points and the source's own arithmetic, for the other kernels.

In all of them, `t` are the `Tables`, `s` is the `Scratch`, and q and r are scores: a *leader*,
which is wanted to win, and a *rival*, which is not. Functions for inner loops take single arrays,
because passing all of them would cost more than their work.
"""

import math

import numpy as np

from gdfxp.engines.scores.scratch import (
    FUEL,
    HALTED,
    LAST_STEP,
    OUT_OF_FUEL,
    STEPS,
    WINNER,
    Scratch,
)
from gdfxp.engines.scores.tables import (
    BASE_HIGH,
    BASE_LOW,
    CELLS_AT,
    CHILD,
    CUT,
    DIVISOR,
    FEATURE,
    FIRST,
    FLOAT32,
    LINE,
    MASK,
    MEMBERS_AT,
    PART,
    ROOT,
    SOFTMAX,
    START,
    WIDTH,
    WORDS,
    WORDS_AT,
    Tables,
)
from gdfxp.jit.compiler import inlined, lowest_bit, step
from gdfxp.jit.words import Flags, Floats, Ints, Words

LEFT, RIGHT, BOTH = 1, 2, 3


@inlined
def sides_of(nodes: Ints, masks: Words, features: Ints, box: Words, node: int) -> int:
    """Say which children of a split a box reaches: LEFT, RIGHT or BOTH."""
    f, cut = nodes[node, FEATURE], nodes[node, CUT]
    low, high = box[2 * f], box[2 * f + 1]
    sides = (low < min(cut, high)) + 2 * (max(cut, low) < high)
    for w in range(features[f, WORDS]):
        cells, left = box[features[f, WORDS_AT] + w], masks[nodes[node, MASK] + w]
        sides |= (cells & left != 0) + 2 * (cells & ~left != 0)
    return int(sides)


@inlined
def child_at(nodes: Ints, masks: Words, features: Ints, node: int, cell: int) -> int:
    """Return the child to which a split sends a cell."""
    bit = cell - features[nodes[node, FEATURE], LINE]
    if bit < 0:
        return int(nodes[node, CHILD] + (cell >= nodes[node, CUT]))
    return int(nodes[node, CHILD] + 1 - (masks[nodes[node, MASK] + (bit >> 6)] >> (bit & 63) & 1))


@inlined
def bit_of(f: int) -> int:
    """Return the signature of one feature."""
    return 1 << (f & 63)


@inlined
def next_touched(touched: Words, place: int, end: int) -> int:
    """Return the first member of a set from `place` on, or `end` if there is none before that."""
    while place < end:
        word = touched[place >> 6] >> (place & 63)
        if word:
            return min(place + lowest_bit(word), end)
        place = (place | 63) + 1
    return end


@inlined
def nearest_open(is_open: Flags, has_holes: bool, at: int, low: int, high: int, cell: int) -> int:
    """Return an open cell of a range that is near a cell, or -1 if it has none."""
    if low >= high:
        return -1
    cell = min(max(cell, low), high - 1)
    if not has_holes:
        return cell
    for distance in range(max(cell - low + 1, high - cell)):
        if cell - distance >= low and is_open[at + cell - distance]:
            return cell - distance
        if cell + distance < high and is_open[at + cell + distance]:
            return cell + distance
    return -1


@inlined
def clamp(features: Ints, holes: Flags, is_open: Flags, box: Words, f: int, cell: int) -> int:
    """Return a cell of a feature that is in a box, as near to a cell as may be, or else -1."""
    line, words_at = features[f, LINE], features[f, WORDS_AT]
    if cell >= line and box[words_at + (cell - line >> 6)] >> (cell - line & 63) & 1:
        return cell
    near = nearest_open(is_open, holes[f], features[f, CELLS_AT], box[2 * f], box[2 * f + 1], cell)
    if near < 0:
        for w in range(features[f, WORDS]):
            if box[words_at + w]:
                return int(line + 64 * w + lowest_bit(box[words_at + w]))
    return near


@step
def clear(features: Ints, holes: Flags, box: Words, f: int) -> None:
    box[2 * f], box[2 * f + 1], holes[f] = 0, 0, False
    for w in range(features[f, WORDS]):
        box[features[f, WORDS_AT] + w] = 0


@step
def pin(features: Ints, holes: Flags, box: Words, f: int, cell: int) -> None:
    """Give a feature just one cell."""
    clear(features, holes, box, f)
    bit = cell - features[f, LINE]
    if bit < 0:
        box[2 * f], box[2 * f + 1] = cell, cell + 1
    else:
        box[features[f, WORDS_AT] + (bit >> 6)] = 1 << (bit & 63)


@step
def release(features: Ints, holes: Flags, box: Words, f: int) -> None:
    """Give a feature all its cells."""
    box[2 * f], box[2 * f + 1], holes[f] = 0, features[f, LINE], False
    loose = features[f + 1, CELLS_AT] - features[f, CELLS_AT] - 1 - features[f, LINE]
    for w in range(features[f, WORDS]):
        box[features[f, WORDS_AT] + w] = -1 if loose >= 64 * w + 64 else ~(-1 << (loose & 63))


@step
def allow(features: Ints, holes: Flags, is_open: Flags, box: Words, f: int, cells: Ints) -> None:
    """Give a feature just some cells, which are all different."""
    clear(features, holes, box, f)
    line, at = features[f, LINE], features[f, CELLS_AT]
    low, high, count = line, 0, 0
    for k in range(len(cells)):
        cell = cells[k]
        if cell < line:
            low, high, count = min(low, cell), max(high, cell + 1), count + 1
        else:
            box[features[f, WORDS_AT] + (cell - line >> 6)] |= 1 << (cell - line & 63)
    if count:
        box[2 * f], box[2 * f + 1], holes[f] = low, high, count < high - low
    if holes[f]:
        for cell in range(low, high):
            is_open[at + cell] = False
        for k in range(len(cells)):
            if cells[k] < line:
                is_open[at + cells[k]] = True


@step
def copy(source: Ints | Words, target: Ints | Words) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inlined
def is_spent(state: Words) -> bool:
    """Say whether the running check must give up. Running out of fuel halts the whole call."""
    if state[STEPS] > state[FUEL] and not state[HALTED]:
        state[HALTED] = OUT_OF_FUEL
    return bool(state[STEPS] > state[LAST_STEP] or state[HALTED] != 0)


@inlined
def head_start(scores: Words, q: int, r: int) -> int:
    """Return the margin of q over r before any tree."""
    return int(scores[q, BASE_HIGH] - scores[r, BASE_LOW] - (q > r))


@inlined
def shift_of(trees: Ints, tree: int, score: int) -> int:
    """Return the place of a score among those of a tree, or -1 if the tree adds nothing to it."""
    shift = score - trees[tree, FIRST]
    return shift if 0 <= shift < trees[tree, WIDTH] else -1


@inlined
def weight_of(high: Words, low: Words, place: int, q_shift: int, r_shift: int) -> int:
    """Return what the leaf with its weights at `place` adds to a margin."""
    gain = high[place + q_shift] if q_shift >= 0 else 0
    return gain - (low[place + r_shift] if r_shift >= 0 else 0)


@step
def list_pair(trees: Ints, scores: Words, members: Ints, pair: Words, q: int, r: int) -> int:
    """List the trees that add to q or r in the first column of `pair`. Return their number."""
    count = 0
    for k in range(scores[q, MEMBERS_AT], scores[q + 1, MEMBERS_AT]):
        pair[count, 0], count = members[k], count + 1
    for k in range(scores[r, MEMBERS_AT], scores[r + 1, MEMBERS_AT]):
        if shift_of(trees, members[k], q) < 0:
            pair[count, 0], count = members[k], count + 1
    return count


@inlined
def rounded(value: float, float32: float) -> float:
    return float(np.float32(value)) if float32 else value


@step
def _winner(parts: Floats, totals: Floats, part: int) -> int:
    """Speed up `Scoring.winners`. The second half of `totals` is room to work in."""
    start, stop, room = int(parts[part, START]), int(parts[part + 1, START]), len(totals) // 2
    float32, top = parts[part, FLOAT32], -np.inf
    for score in range(start, stop):
        totals[room + score] = rounded(totals[score] / parts[part, DIVISOR], float32)
        top = max(top, totals[room + score])
    if parts[part, SOFTMAX]:
        whole = 0.0
        for k in range(room + start, room + stop):
            totals[k] = rounded(math.exp(rounded(totals[k] - top, float32)), float32)
            whole += totals[k]
        for k in range(room + start, room + stop):
            totals[k] = rounded(totals[k] / rounded(whole, float32), float32)
    winner = start
    for score in range(start, stop):
        if totals[room + score] > totals[room + winner]:
            winner = score
    return winner


@step
def judge(t: Tables, s: Scratch, point: Ints) -> int:
    """Work out the totals at a point as the source does. Return an unwanted winner, or else -1.

    The winner of the first part is left in `state[WINNER]`.
    """
    nodes, masks, features, trees, totals = t.nodes, t.masks, t.features, t.trees, s.totals
    for score in range(len(t.bases)):
        totals[score] = t.bases[score]
    steps = 0
    for tree in range(len(trees) - 1):
        node, first = trees[tree, ROOT], trees[tree, FIRST]
        while nodes[node, FEATURE] >= 0:
            node, steps = (
                child_at(nodes, masks, features, node, point[nodes[node, FEATURE]]),
                steps + 1,
            )
        place, float32 = nodes[node, CHILD], t.parts[t.scores[first, PART], FLOAT32]
        for shift in range(trees[tree, WIDTH]):
            totals[first + shift] = rounded(
                totals[first + shift] + t.weights[place + shift], float32
            )
    s.state[STEPS] += steps + len(trees)
    for part in range(len(t.parts) - 1):
        winner = _winner(t.parts, totals, part)
        if part == 0:
            s.state[WINNER] = winner
        if not s.wanted[winner]:
            return winner
    return -1


@step
def best_of(parts: Floats, totals: Floats, wanted: Flags, part: int, is_wanted: bool) -> int:
    """Return the wanted, or the unwanted, score of a part that has the best total, or else -1."""
    best = -1
    for score in range(int(parts[part, START]), int(parts[part + 1, START])):
        if wanted[score] == is_wanted and (best < 0 or totals[score] > totals[best]):
            best = score
    return best


@step
def leader_for(t: Tables, s: Scratch, q: int, r: int) -> int:
    """Return the score that must beat r while q leads the first part. Others want just one."""
    part = t.scores[r, PART]
    return q if part == 0 else best_of(t.parts, s.totals, s.wanted, part, part > 0)
