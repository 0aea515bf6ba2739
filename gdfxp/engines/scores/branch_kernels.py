"""The work of one node of the search, whose box is `part`.

1. `filter_lists` drops the terms that the box rules out. The sum of each tree's heaviest term then
   bounds a group's margin, and is its *slack*. A term that lies more than the slack below its
   tree's heaviest is dropped too.
2. `profile_kernels.profile` takes the hopeless cells out of the box.
3. `choose` proposes the point that loses least, and the split whose two sides both lose much.
4. `least_margin` tries that point.
"""

import numpy as np

from gdfxp.engines.scores.box_kernels import LEFT, RIGHT, clamp, nearest_open, next_touched
from gdfxp.engines.scores.profile_kernels import ABOVE, BELOW
from gdfxp.engines.scores.scratch import (
    FREE_COUNT,
    GROUP_COUNT,
    HIGH,
    LITERALS_AT,
    LOW,
    MASK_AT,
    SIGNATURE,
    SLACK,
    SPLIT_CUT,
    SPLIT_FEATURE,
    SPLIT_SIDE,
    STEPS,
    WEIGHT,
    Scratch,
)
from gdfxp.engines.scores.tables import CELLS_AT, FEATURE, LINE, WORDS, WORDS_AT, Tables
from gdfxp.jit.compiler import inlined, lowest_bit, step
from gdfxp.jit.words import Ints, Words

_DEAD, _ALIVE, _COVERING = range(3)
_FLOOR = 1e-4  # added to each side's urge, so that a split with one free side still has a merit
_LIKE = 5e-10  # urges that differ by less are alike, and the cell of `point` then wins


@inlined
def _status(
    terms: Words, literals: Ints, literal_masks: Words, features: Ints, box: Words, term: int
) -> int:
    """Say whether a term holds nowhere in a box, somewhere, or everywhere."""
    covers = True
    for at in range(terms[term, LITERALS_AT], terms[term + 1, LITERALS_AT]):
        f = literals[at, FEATURE]
        low, high = box[2 * f], box[2 * f + 1]
        meets = max(low, literals[at, LOW]) < min(high, literals[at, HIGH])
        covers &= (low >= high) | ((literals[at, LOW] <= low) & (high <= literals[at, HIGH]))
        for w in range(features[f, WORDS]):
            cells, mask = box[features[f, WORDS_AT] + w], literal_masks[literals[at, MASK_AT] + w]
            meets |= cells & mask != 0
            covers &= cells & ~mask == 0
        if not meets:
            return _DEAD
    return _COVERING if covers else _ALIVE


@step
def filter_lists(t: Tables, s: Scratch, source: int, out: int, changed: int) -> int:
    """Copy the lists at `source` to `out`, which may be the same place. Return their end, or -1.

    `changed` is the signature of the features whose cells have changed since the last filtering.
    """
    terms, literals, literal_masks, features = s.terms, s.literals, s.literal_masks, t.features
    arena, box, pair, steps = s.arena, s.part, s.pair, 0
    for group in range(s.state[GROUP_COUNT]):
        constant, count = arena[source], arena[source + 1]
        slack, source = constant, source + 2
        for k in range(count):
            place, source = source + 1, source + 1 + arena[source]
            status = _DEAD
            while place < source:
                status = _ALIVE
                if terms[arena[place], SIGNATURE] & changed or not terms[arena[place], SIGNATURE]:
                    status = _status(terms, literals, literal_masks, features, box, arena[place])
                    steps += 2
                if status != _DEAD:
                    break
                place += 1
            if status == _DEAD:
                s.state[STEPS] += steps + k
                return -1
            slack += terms[arena[place], WEIGHT]
            pair[k, 0], pair[k, 1] = place, -1 if status == _COVERING else source
        steps += 2 * count
        if slack < 0:
            s.state[STEPS] += steps
            return -1
        s.groups[group, SLACK], head, out, kept = slack, out, out + 2, 0
        for k in range(count):
            top = arena[pair[k, 0]]
            if pair[k, 1] < 0:
                constant += terms[top, WEIGHT]
                continue
            start, lightest, kept = out, terms[top, WEIGHT] - slack, kept + 1
            arena[out + 1], out = top, out + 2
            for place in range(pair[k, 0] + 1, pair[k, 1]):
                term, status = arena[place], _ALIVE
                if terms[term, WEIGHT] < lightest:
                    break
                if terms[term, SIGNATURE] & changed:
                    status = _status(terms, literals, literal_masks, features, box, term)
                    steps += 2
                    if status == _COVERING:
                        if terms[term, WEIGHT] == terms[top, WEIGHT]:
                            constant, out, kept = constant + terms[top, WEIGHT], start, kept - 1
                        else:
                            arena[out], out = term, out + 1
                        break
                arena[out] = term
                out += status
            if out > start:
                arena[start] = out - start - 1
            steps += (out - start) // 2
        arena[head], arena[head + 1] = constant, kept
    s.state[STEPS] += steps
    return out


@step
def choose(t: Tables, s: Scratch) -> bool:
    """Set `trial` to a promising point, and choose a split. Return False if the box is empty.

    The left side of the split has the line below SPLIT_CUT, and the loose cells in `split`.
    SPLIT_SIDE is the side to search first. SPLIT_FEATURE is -1 if no term suggests a split.
    """
    features, box, urges, touched, state = t.features, s.part, s.urges, s.touched, s.state
    best, is_possible, alone, steps = -1.0, True, -1, 0
    state[SPLIT_FEATURE] = -1
    for k in range(state[FREE_COUNT]):
        f = s.free[k]
        if s.seen[f, 0] < 0:
            s.trial[f] = clamp(features, s.holes, s.open, box, f, s.point[f])
            is_possible &= s.trial[f] >= 0
            continue
        at, low, high, line = features[f, CELLS_AT], box[2 * f], box[2 * f + 1], features[f, LINE]
        least_loose, second, loose, own = np.inf, np.inf, -1, s.point[f]
        for w in range(features[f, WORDS]):
            word = box[features[f, WORDS_AT] + w]
            while word:
                cell, word = line + 64 * w + lowest_bit(word), word & (word - 1)
                urge, urges[at + cell + 1, 0], steps = urges[at + cell + 1, 0], 0.0, steps + 1
                second = min(second, max(urge, least_loose))
                if urge < least_loose or (urge == least_loose and cell == own):
                    least_loose, loose = urge, cell
        below, above, end = 0.0, 0.0, at + s.seen[f, 1] + 1
        cell = next_touched(touched, at + s.seen[f, 0] + 1, end)
        while cell < end:
            below, cell = below + urges[cell, BELOW], next_touched(touched, cell + 1, end)
        least, chosen, start = np.inf, -1, s.seen[f, 0]
        while start < s.seen[f, 1]:
            cell, steps = next_touched(touched, at + start + 1, end - 1), steps + 4
            cut = cell - at
            if below + above < least + (_LIKE if start <= own < cut else -_LIKE):
                near = nearest_open(s.open, s.holes[f], at, max(start, low), min(cut, high), own)
                if near >= 0:
                    least, chosen = below + above, near
            above += urges[cell, ABOVE]
            if low < cut < high:
                cheaper, dearer = min(min(below, above), least_loose), max(below, above)
                merit = (cheaper + _FLOOR) * (dearer + _FLOOR)
                if merit > best:
                    best, alone, state[SPLIT_FEATURE], state[SPLIT_CUT] = merit, -1, f, cut
                    state[SPLIT_SIDE] = LEFT if below <= above else RIGHT
            below -= urges[cell, BELOW]
            urges[cell, BELOW], urges[cell, ABOVE], start = 0.0, 0.0, cut
            touched[cell >> 6] &= ~(1 << (cell & 63))
        others = min(second, least)
        if loose >= 0 and others < np.inf:
            merit = (least_loose + _FLOOR) * (others + _FLOOR)
            if merit > best:
                best, alone, state[SPLIT_FEATURE], state[SPLIT_CUT] = merit, loose - line, f, 0
                state[SPLIT_SIDE] = LEFT if least_loose <= others else RIGHT
        takes_loose = least_loose < least or (least_loose == least and loose == own)
        s.trial[f], s.seen[f, 0] = loose if takes_loose else chosen, -1
        is_possible &= s.trial[f] >= 0
    # A cut takes the loose cells to its cheaper side. A loose cell may also go left alone.
    for w in range(len(s.split)):
        s.split[w] = -1 if alone < 0 and state[SPLIT_SIDE] == LEFT else 0
    if alone >= 0:
        s.split[alone >> 6] = 1 << (alone & 63)
    state[STEPS] += steps + 2 * state[FREE_COUNT]
    return is_possible


@step
def least_margin(t: Tables, s: Scratch, place: int) -> int:
    """Return the least margin of the groups at `trial`, or -1 as soon as one is negative."""
    terms, literals, features, arena, point = s.terms, s.literals, t.features, s.arena, s.trial
    least, steps = 2**62, 0
    for group in range(s.state[GROUP_COUNT]):
        margin, count, place = s.groups[group, SLACK], arena[place + 1], place + 2
        for _ in range(count):
            start, place = place + 1, place + 1 + arena[place]
            loss = margin + 1
            for k in range(start, place):
                holds, steps = True, steps + 1
                for at in range(terms[arena[k], LITERALS_AT], terms[arena[k] + 1, LITERALS_AT]):
                    cell = point[literals[at, FEATURE]]
                    if not literals[at, LOW] <= cell < literals[at, HIGH]:
                        bit = cell - features[literals[at, FEATURE], LINE]
                        if (
                            bit < 0
                            or not s.literal_masks[literals[at, MASK_AT] + (bit >> 6)] >> (bit & 63)
                            & 1
                        ):
                            holds = False
                            break
                if holds:
                    loss = terms[arena[start], WEIGHT] - terms[arena[k], WEIGHT]
                    break
            margin -= loss
            if margin < 0:
                s.state[STEPS] += steps
                return -1
        least = min(least, margin)
    s.state[STEPS] += steps
    return least
