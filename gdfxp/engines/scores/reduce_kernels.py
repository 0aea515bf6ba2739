"""The trees of a group as terms, within a box.

A *group* asks that a leader beat one rival. For it, each tree becomes a list of *terms*, heaviest
first, and is worth the first term that holds. A term has a weight, and a *literal* for each free
feature that it tests: a range of the line, and a set of loose cells.

Terms may overlap, which keeps them few and short. A whole subtree gives one term with its lowest
weight, and a term needs no test whose other side is worth as much. So a tree of a forest has just
its leaves that vote for the leader, its leaves that vote for neither, and a term without literals.

In the arena, a group's list is the sum of its constant trees, the number of its other trees, and
for each of those the number of its terms and then the terms. The groups' lists follow each other.
"""

from gdfxp.engines.scores.box_kernels import (
    BOTH,
    RIGHT,
    bit_of,
    head_start,
    list_pair,
    shift_of,
    sides_of,
    weight_of,
)
from gdfxp.engines.scores.scratch import (
    HIGH,
    LITERAL_COUNT,
    LITERALS_AT,
    LOW,
    MASK_AT,
    MASK_COUNT,
    PAIR_COUNT,
    SIGNATURE,
    STEPS,
    TERM_COUNT,
    WEIGHT,
    Scratch,
)
from gdfxp.engines.scores.tables import CHILD, CUT, FEATURE, MASK, ROOT, WORDS, WORDS_AT, Tables
from gdfxp.jit.compiler import step
from gdfxp.jit.words import Words

PRUNED, NO_ROOM = -1, -2
# A reduced tree has only the splits that the box leaves open. Its root is at an even distance
# before each left child.
_NODE, _PARENT, _LEAST, _MOST = range(4)
_TREE, _REDUCED_AT, _REDUCED_END = range(3)


@step
def _reduce_trees(t: Tables, s: Scratch, q: int, r: int) -> int:
    """Reduce the trees of a group, and list those that are not constant in `pair`.

    Return the sum of the others.
    """
    nodes, masks, features, box, reduced, pair = (
        t.nodes,
        t.masks,
        t.features,
        s.box,
        s.reduced,
        s.pair,
    )
    constant, kept, end, steps = head_start(t.scores, q, r), 0, 0, 0
    for k in range(list_pair(t.trees, t.scores, t.members, pair, q, r)):
        tree, start = pair[k, _TREE], end
        q_shift, r_shift = shift_of(t.trees, tree, q), shift_of(t.trees, tree, r)
        reduced[end, _NODE], reduced[end, _PARENT] = t.trees[tree, ROOT], -1
        place, end = end, end + 1
        while place < end:
            node = reduced[place, _NODE]
            while nodes[node, FEATURE] >= 0:
                sides, steps = sides_of(nodes, masks, features, box, node), steps + 1
                if sides == BOTH:
                    break
                node = nodes[node, CHILD] + (sides == RIGHT)
            child = nodes[node, CHILD]
            if nodes[node, FEATURE] >= 0:
                reduced[place, _NODE] = node
                reduced[end, _NODE], reduced[end + 1, _NODE] = child, child + 1
                reduced[end, _PARENT], reduced[end + 1, _PARENT] = place, place
                end += 2
            else:
                weight = weight_of(t.high, t.low, child, q_shift, r_shift)
                reduced[place, _LEAST], reduced[place, _MOST] = weight, weight
            place += 1
        for left in range(end - 2, start, -2):
            parent = reduced[left, _PARENT]
            reduced[parent, _LEAST] = min(reduced[left, _LEAST], reduced[left + 1, _LEAST])
            reduced[parent, _MOST] = max(reduced[left, _MOST], reduced[left + 1, _MOST])
        steps += end - start
        if reduced[start, _LEAST] == reduced[start, _MOST]:
            constant, end = constant + reduced[start, _MOST], start
        else:
            pair[kept, _REDUCED_AT], pair[kept, _REDUCED_END], kept = start, end, kept + 1
    s.state[PAIR_COUNT] = kept
    s.state[STEPS] += steps
    return constant


@step
def _sort(terms: Words, arena: Words, start: int, stop: int) -> None:
    """Put the heaviest terms first, and among equals the earlier. This is Shell's sort."""
    gap = 1
    while 9 * gap < stop - start:
        gap = 3 * gap + 1
    while gap:
        for place in range(start + gap, stop):
            term, k = arena[place], place
            while k - gap >= start:
                lead = terms[arena[k - gap], WEIGHT] - terms[term, WEIGHT]
                if lead > 0 or (lead == 0 and arena[k - gap] < term):
                    break
                arena[k], k = arena[k - gap], k - gap
            arena[k] = term
        gap //= 3


@step
def add_group(t: Tables, s: Scratch, q: int, r: int, out: int) -> int:
    """Write a group's list to the arena at `out`. Return its end, or PRUNED, or NO_ROOM."""
    nodes, masks, features, box, reduced, pair = (
        t.nodes,
        t.masks,
        t.features,
        s.box,
        s.reduced,
        s.pair,
    )
    terms, literals, literal_masks, arena = s.terms, s.literals, s.literal_masks, s.arena
    slack = constant = _reduce_trees(t, s, q, r)
    for k in range(s.state[PAIR_COUNT]):
        slack += reduced[pair[k, _REDUCED_AT], _MOST]
    if slack < 0:
        return PRUNED
    term, literal, mask_at = s.state[TERM_COUNT], s.state[LITERAL_COUNT], s.state[MASK_COUNT]
    if out + 2 > len(arena):
        return NO_ROOM
    arena[out], arena[out + 1], out, steps = constant, s.state[PAIR_COUNT], out + 2, 0
    for k in range(s.state[PAIR_COUNT]):
        start, end, head = pair[k, _REDUCED_AT], pair[k, _REDUCED_END], out
        if term + end - start >= len(terms) or out + end - start >= len(arena):
            return NO_ROOM
        out, lightest = out + 1, reduced[start, _MOST] - slack
        for place in range(start, end):
            weight = reduced[place, _LEAST]
            if weight < lightest or (
                place > start and weight == reduced[reduced[place, _PARENT], _LEAST]
            ):
                continue
            first, signature, below, is_empty = literal, 0, place, False
            while below > start and not is_empty:
                above, is_left, steps = reduced[below, _PARENT], (below - start) & 1, steps + 1
                other, below = below + 2 * is_left - 1, above
                if reduced[other, _LEAST] >= weight:
                    continue
                node = reduced[above, _NODE]
                f, at = nodes[node, FEATURE], literal
                words = features[f, WORDS]
                if signature & bit_of(f):
                    at = first
                    while at < literal and literals[at, FEATURE] != f:
                        at += 1
                if at == literal:
                    if literal == len(literals) or mask_at + words > len(literal_masks):
                        return NO_ROOM
                    literals[at, FEATURE], literals[at, MASK_AT] = f, mask_at
                    literals[at, LOW], literals[at, HIGH] = box[2 * f], box[2 * f + 1]
                    for w in range(words):
                        literal_masks[mask_at + w] = box[features[f, WORDS_AT] + w]
                    literal, mask_at, signature = (
                        literal + 1,
                        mask_at + words,
                        signature | bit_of(f),
                    )
                if is_left:
                    literals[at, HIGH] = min(literals[at, HIGH], nodes[node, CUT])
                else:
                    literals[at, LOW] = max(literals[at, LOW], nodes[node, CUT])
                is_empty = literals[at, LOW] >= literals[at, HIGH]
                for w in range(words):
                    word = literals[at, MASK_AT] + w
                    literal_masks[word] &= masks[nodes[node, MASK] + w] ^ (is_left - 1)
                    is_empty = is_empty and literal_masks[word] == 0
            if is_empty:
                literal = first
                continue
            terms[term, WEIGHT], terms[term, SIGNATURE] = weight, signature
            terms[term, LITERALS_AT], terms[term + 1, LITERALS_AT] = first, literal
            arena[out], out, term = term, out + 1, term + 1
        arena[head] = out - head - 1
        _sort(terms, arena, head + 1, out)
    s.state[TERM_COUNT], s.state[LITERAL_COUNT], s.state[MASK_COUNT] = term, literal, mask_at
    s.state[STEPS] += 2 * steps
    return out
