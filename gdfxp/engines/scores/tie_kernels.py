"""Boxes in which rounding decides, so that margins cannot settle them."""

import numpy as np

from gdfxp.engines.scores.box_kernels import BOTH, LEFT, leader_for, rounded, shift_of, sides_of
from gdfxp.engines.scores.scratch import SPLIT_CUT, SPLIT_FEATURE, SPLIT_SIDE, STEPS, Scratch
from gdfxp.engines.scores.tables import (
    CHILD,
    CUT,
    DIVISOR,
    FEATURE,
    FIRST,
    FLOAT32,
    MASK,
    PART,
    ROOT,
    SOFTMAX,
    WORDS,
    Tables,
)
from gdfxp.jit.compiler import step


@step
def split_near_tie(t: Tables, s: Scratch, q: int, r: int) -> None:
    """Choose a split where r won at `trial`, though the margins do not rule the box out.

    Rounded addition is monotone, so each tree's best weight for the leader and worst for the rival
    bound the two totals exactly. If that leaves the question open, split at a node of a tree.
    """
    nodes, trees, stack = t.nodes, t.trees, s.stack
    leader, part = leader_for(t, s, q, r), t.scores[r, PART]
    float32, most, least, chosen = t.parts[part, FLOAT32], t.bases[leader], t.bases[r], -1
    for tree in range(len(trees) - 1):
        q_shift, r_shift = shift_of(trees, tree, leader), shift_of(trees, tree, r)
        stack[0, 0], depth, first_open = trees[tree, ROOT], 1, -1
        q_least, q_most, r_least, r_most = np.inf, -np.inf, np.inf, -np.inf
        while depth:
            depth -= 1
            s.state[STEPS] += 1
            node = stack[depth, 0]
            child = nodes[node, CHILD]
            if nodes[node, FEATURE] < 0:
                gain = t.weights[child + q_shift] if q_shift >= 0 else 0.0
                loss = t.weights[child + r_shift] if r_shift >= 0 else 0.0
                q_least, q_most = min(q_least, gain), max(q_most, gain)
                r_least, r_most = min(r_least, loss), max(r_most, loss)
                continue
            sides = sides_of(nodes, t.masks, t.features, s.part, node)
            first_open = node if sides == BOTH and first_open < 0 else first_open
            for side in range(2):
                if sides >> side & 1:
                    stack[depth, 0], depth = child + side, depth + 1
        most, least = rounded(most + q_most, float32), rounded(least + r_least, float32)
        # Under the softmax, the other scores have a say in the rounding too.
        has_say = t.parts[part, SOFTMAX] and t.scores[trees[tree, FIRST], PART] == part
        if q_least < q_most or r_least < r_most or (has_say and chosen < 0):
            chosen = first_open
    most = rounded(most / t.parts[part, DIVISOR], float32)
    least = rounded(least / t.parts[part, DIVISOR], float32)
    is_lost = most <= least if r < leader else most < least and not t.parts[part, SOFTMAX]
    if chosen >= 0 and not is_lost:
        f = nodes[chosen, FEATURE]
        s.state[SPLIT_FEATURE], s.state[SPLIT_CUT], s.state[SPLIT_SIDE] = (
            f,
            nodes[chosen, CUT],
            LEFT,
        )
        for w in range(t.features[f, WORDS]):
            s.split[w] = t.masks[nodes[chosen, MASK] + w]
