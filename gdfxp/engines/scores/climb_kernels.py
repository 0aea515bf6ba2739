"""Local search: move one feature at a time to the cell where a margin is best.

It proves nothing, but often finds a point long before the branch and bound would. It works on the
trees themselves, so it needs no preparation.
"""

from gdfxp.engines.scores.box_kernels import (
    bit_of,
    child_at,
    clamp,
    head_start,
    list_pair,
    nearest_open,
    next_touched,
    shift_of,
    weight_of,
)
from gdfxp.engines.scores.scratch import FREE_COUNT, HALTED, PAIR_COUNT, RANDOM, STEPS, Scratch
from gdfxp.engines.scores.tables import (
    CELLS_AT,
    CHILD,
    CUT,
    FEATURE,
    LINE,
    MASK,
    PART,
    ROOT,
    WORDS,
    WORDS_AT,
    Tables,
)
from gdfxp.jit.compiler import inlined, lowest_bit, step
from gdfxp.jit.words import Ints, Words

_TREE, _WORTH, _PATH = range(3)  # the columns of `pair`; the last is the signature of its path


@inlined
def _worth(t: Tables, tree: int, place: int, q_shift: int, r_shift: int) -> int:
    """Return what a leaf adds to a margin. To steer a climb, breaking an assumption costs much."""
    if tree < len(t.trees) - 1 - t.forbidding:
        return weight_of(t.high, t.low, place, q_shift, r_shift)
    return -(2**60 // t.forbidding) if t.weights[place] else 0


@step
def margin_at(t: Tables, s: Scratch, point: Ints, q: int, r: int, moved: int) -> int:
    """Return the margin at a point, and note each tree's weight and path there in `pair`.

    `moved` is the one feature that has changed since the last call, or -1 to start afresh.
    """
    nodes, masks, features, trees, pair = t.nodes, t.masks, t.features, t.trees, s.pair
    if moved < 0:
        count = list_pair(trees, t.scores, t.members, pair, q, r)
        if t.scores[r, PART] < len(t.parts) - 2:  # else they are listed already, or there are none
            for tree in range(len(trees) - 1 - t.forbidding, len(trees) - 1):
                pair[count, _TREE], count = tree, count + 1
        s.state[PAIR_COUNT] = count
    margin, steps = head_start(t.scores, q, r), 0
    for k in range(s.state[PAIR_COUNT]):
        if moved < 0 or pair[k, _PATH] & bit_of(moved):
            tree = pair[k, _TREE]
            node, path = trees[tree, ROOT], 0
            while nodes[node, FEATURE] >= 0:
                f, steps = nodes[node, FEATURE], steps + 1
                node, path = child_at(nodes, masks, features, node, point[f]), path | bit_of(f)
            q_shift, r_shift = shift_of(trees, tree, q), shift_of(trees, tree, r)
            pair[k, _WORTH] = _worth(t, tree, nodes[node, CHILD], q_shift, r_shift)
            pair[k, _PATH] = path
        margin += pair[k, _WORTH]
    s.state[STEPS] += steps + s.state[PAIR_COUNT] // 4
    return margin


@step
def trace_gains(t: Tables, s: Scratch, point: Ints, q: int, r: int, f: int) -> None:
    """Work out what the margin gains if one feature moves to another cell of the box.

    It must follow `margin_at`. The first column of `losses` gets the gains: on the line as
    differences between neighbours, whose places are `touched`. The caller must clear them.
    """
    nodes, masks, features, trees, pair = t.nodes, t.masks, t.features, t.trees, s.pair
    gains, touched, stack, box, at, steps = (
        s.losses,
        s.touched,
        s.stack,
        s.box,
        features[f, CELLS_AT],
        0,
    )
    words = features[f, WORDS]
    for k in range(s.state[PAIR_COUNT]):
        if not pair[k, _PATH] & bit_of(f):
            continue
        tree = pair[k, _TREE]
        q_shift, r_shift = shift_of(trees, tree, q), shift_of(trees, tree, r)
        for w in range(max(1, words)):  # the line goes with the first word of loose cells
            node, low, depth = trees[tree, ROOT], box[2 * f], 0
            high, loose = (
                low if w else box[2 * f + 1],
                box[features[f, WORDS_AT] + w] if words else 0,
            )
            while True:
                tested, child, steps = nodes[node, FEATURE], nodes[node, CHILD], steps + 1
                if tested == f:
                    cut, left = nodes[node, CUT], masks[nodes[node, MASK] + w] if words else 0
                    if not (low < min(cut, high) or loose & left):
                        node = child + 1
                        continue
                    if max(low, cut) < high or loose & ~left:
                        stack[depth, 0], stack[depth, 1] = child + 1, max(low, cut)
                        stack[depth, 2], stack[depth, 3], depth = high, loose & ~left, depth + 1
                    node, high, loose = child, min(high, cut), loose & left
                    continue
                if tested >= 0:
                    node = child_at(nodes, masks, features, node, point[tested])
                    continue
                gain = _worth(t, tree, child, q_shift, r_shift) - pair[k, _WORTH]
                if gain and low < high:
                    gains[at + low, 0] += gain
                    gains[at + high, 0] -= gain
                    touched[at + low >> 6] |= 1 << (at + low & 63)
                    touched[at + high >> 6] |= 1 << (at + high & 63)
                while gain and loose:
                    gains[at + features[f, LINE] + 1 + 64 * w + lowest_bit(loose), 0] += gain
                    loose &= loose - 1
                if depth == 0:
                    break
                depth -= 1
                node, low, high, loose = (
                    stack[depth, 0],
                    stack[depth, 1],
                    stack[depth, 2],
                    stack[depth, 3],
                )
    s.state[STEPS] += steps + s.state[PAIR_COUNT] // 4


@step
def best_cell(t: Tables, s: Scratch, f: int, own: int, enough: int, ranks: Ints) -> int:
    """Return the cell that gains most after `trace_gains`, or `own` if none gains anything.

    Given the `ranks` of the cells, return the first in rank that gains `enough`, or else `own`.
    """
    features, gains, touched, box = t.features, s.losses, s.touched, s.box
    at, start, high = features[f, CELLS_AT], box[2 * f], box[2 * f + 1]
    best, most, gain = own, 0, 0
    while start <= high:
        gain += gains[at + start, 0]
        gains[at + start, 0] = 0
        touched[at + start >> 6] &= ~(1 << (at + start & 63))
        stop = next_touched(touched, at + start + 1, at + high) - at
        if len(ranks):
            for cell in range(start, stop if gain >= enough else start):
                if ranks[cell] < ranks[best] and (not s.holes[f] or s.open[at + cell]):
                    best = cell
        elif gain > most:
            cell = nearest_open(s.open, s.holes[f], at, start, stop, own)
            if cell >= 0:
                best, most = cell, gain
        start = max(stop, start + 1)
    for w in range(features[f, WORDS]):
        word = box[features[f, WORDS_AT] + w]
        while word:
            cell, word = features[f, LINE] + 64 * w + lowest_bit(word), word & (word - 1)
            gain, gains[at + cell + 1, 0] = gains[at + cell + 1, 0], 0
            if (gain >= enough and ranks[cell] < ranks[best]) if len(ranks) else gain > most:
                best, most = cell, gain
    return best


@step
def climb(t: Tables, s: Scratch, point: Ints, q: int, r: int, tries: int) -> int:
    """Improve a point of the box until q is sure to beat r there, or no move helps.

    Return its margin. It tries so many moves, and starts with the last of the `free` features.
    """
    margin, count = margin_at(t, s, point, q, r, -1), s.state[FREE_COUNT]
    idle, k = 0, count
    for _ in range(tries):
        if margin >= t.sure or idle == count or s.state[HALTED]:
            break
        k = (k if k else count) - 1
        f, idle = s.free[k], idle + 1
        trace_gains(t, s, point, q, r, f)
        cell = best_cell(t, s, f, point[f], margin, point[:0])
        if cell != point[f]:
            point[f], idle = cell, 1
            margin = margin_at(t, s, point, q, r, f)
    return margin


@step
def random_below(state: Words, count: int) -> int:
    """Draw from a linear congruential generator, which is the same on every machine."""
    state[RANDOM] = state[RANDOM] * 6364136223846793005 + 1442695040888963407
    return int((state[RANDOM] >> 33 & 0x3FFFFFFF) * count >> 30)


@step
def shake(t: Tables, s: Scratch, point: Ints) -> None:
    """Move a few features of a point to random cells of the box."""
    count = s.state[FREE_COUNT]
    for _ in range(2 + random_below(s.state, 1 + count // 4)):
        f = s.free[random_below(s.state, count)]
        cell = random_below(s.state, t.features[f + 1, CELLS_AT] - t.features[f, CELLS_AT] - 1)
        point[f] = clamp(t.features, s.holes, s.open, s.box, f, cell)
