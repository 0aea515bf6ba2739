"""One check: is there a point of the box at which wanted scores win?

It tries each wanted score as the leader. A search starts with one group, and gains another whenever
it meets a point where a further rival wins. Every point that is given as an answer has a margin
past all rounding, or has been worked out in the source's own arithmetic.
"""

from gdfxp.engines.scores.bound_kernels import SETTLED, list_candidates, reach
from gdfxp.engines.scores.box_kernels import (
    BOTH,
    LEFT,
    best_of,
    bit_of,
    clamp,
    copy,
    is_spent,
    judge,
    leader_for,
)
from gdfxp.engines.scores.branch_kernels import choose, filter_lists, least_margin
from gdfxp.engines.scores.climb_kernels import climb, margin_at, shake
from gdfxp.engines.scores.profile_kernels import profile
from gdfxp.engines.scores.reduce_kernels import NO_ROOM, add_group
from gdfxp.engines.scores.scratch import (
    EFFORT,
    FREE_COUNT,
    GAVE_UP,
    GROUP_COUNT,
    HALTED,
    LAST_LEADER,
    LAST_RIVAL,
    LAST_STEP,
    LEADER,
    LITERAL_COUNT,
    MASK_COUNT,
    MAY_GROW,
    NO,
    OUT_OF_ROOM,
    RANDOM,
    RIVAL,
    SPLIT_CUT,
    SPLIT_FEATURE,
    SPLIT_SIDE,
    STEPS,
    TERM_COUNT,
    YES,
    Scratch,
)
from gdfxp.engines.scores.tables import WORDS, WORDS_AT, Tables
from gdfxp.engines.scores.tie_kernels import split_near_tie
from gdfxp.jit.compiler import merged, step
from gdfxp.jit.words import Flags, Ints, Words

_AGAIN = 3  # the search has a new group, and must start again
_REVISIT = 4  # the node's box has shrunk, and its lists must be filtered again
_FIRST_PAUSE = 5  # steps before the first climb, for each entry of the lists
_PAUSE = 12  # steps between climbs, for each step of the last one
_SWEEPS = 8  # over all free features, in one climb
# A frame in the arena is a side that waits: these numbers, and then its box.
_PREVIOUS, _LISTS_AT, _CHANGED, _FRAME = range(4)


@step
def _is_sure(wanted: Flags, sure: int, margin: int, rivals: int) -> bool:
    """Say whether a margin over some rivals settles a point, since there are no others."""
    for score in range(len(wanted)):
        rivals -= not wanted[score]
    return margin >= sure and rivals == 0


@step
def is_answer(t: Tables, s: Scratch, margin: int) -> bool:
    """Say whether `trial`, where a leader has some margin over one rival, meets the goal."""
    return margin >= 0 and (_is_sure(s.wanted, t.sure, margin, 1) or judge(t, s, s.trial) < 0)


@step
def _try_point(t: Tables, s: Scratch, q: int, margin: int) -> int:
    """Judge `trial`, where no group has a negative margin. Return YES, NO or _AGAIN."""
    groups, count = s.groups, s.state[GROUP_COUNT]
    r = -1 if _is_sure(s.wanted, t.sure, margin, count) else judge(t, s, s.trial)
    if r < 0:
        return YES
    for group in range(count):
        if groups[group, RIVAL] == r:
            return NO
    groups[count, LEADER], groups[count, RIVAL] = leader_for(t, s, q, r), r
    s.state[GROUP_COUNT] += 1
    return _AGAIN


@step
def _keep_side(features: Ints, state: Words, split: Words, box: Words, side: int) -> None:
    f, cut = state[SPLIT_FEATURE], state[SPLIT_CUT]
    cut = min(max(cut, box[2 * f]), box[2 * f + 1])
    box[2 * f + (1 if side == LEFT else 0)] = cut
    for w in range(features[f, WORDS]):
        box[features[f, WORDS_AT] + w] &= split[w] if side == LEFT else ~split[w]


@step
def _try_climbing(t: Tables, s: Scratch, turn: int, record: int) -> int:
    """Climb from `trial`, or on odd turns from near the best point so far. Return the margin."""
    if turn & 1:
        copy(s.best_point, s.trial)
        shake(t, s, s.trial)
    margin = 0
    for _ in range(2 * s.state[GROUP_COUNT] - 1):
        worst = s.state[GROUP_COUNT] - 1
        if worst:
            margin = 2**62
            for group in range(s.state[GROUP_COUNT]):
                leader, rival = s.groups[group, LEADER], s.groups[group, RIVAL]
                own = margin_at(t, s, s.trial, leader, rival, -1)
                worst, margin = (group, own) if own < margin else (worst, margin)
            if margin >= 0:
                break
        margin = climb(
            t,
            s,
            s.trial,
            s.groups[worst, LEADER],
            s.groups[worst, RIVAL],
            _SWEEPS * s.state[FREE_COUNT],
        )
        if margin < 0:
            break
    if margin >= record:
        copy(s.trial, s.best_point)
    return margin


@step
def _lack_room(state: Words) -> int:
    """Ask Python for a larger scratch. With the largest, the check just gives up."""
    if state[MAY_GROW]:
        state[HALTED] = OUT_OF_ROOM
    return GAVE_UP


@merged
def _visit(t: Tables, s: Scratch, q: int, lists_at: int, changed: int) -> int:
    """Try a point of the box after `profile`, and choose a split unless the box is settled.

    Return YES or _AGAIN to end the search, _REVISIT if the box must be filtered again, or else NO.
    """
    state = s.state
    if not choose(t, s):
        state[SPLIT_FEATURE] = -1
        return NO
    margin = least_margin(t, s, lists_at)
    outcome = NO if margin < 0 else _try_point(t, s, q, margin)
    if outcome != NO or state[SPLIT_FEATURE] >= 0:
        return outcome
    if changed:
        return _REVISIT
    winner = judge(t, s, s.trial)
    if winner < 0:
        return YES
    split_near_tie(t, s, q, winner)
    return NO


@step
def _branch_and_bound(t: Tables, s: Scratch, q: int) -> int:
    """Search the box, depth first, for the present groups. With YES, `trial` is the answer."""
    state, arena, box, size = s.state, s.arena, s.part, len(s.box)
    state[TERM_COUNT], state[LITERAL_COUNT], state[MASK_COUNT], end = 0, 0, 0, 0
    for group in range(state[GROUP_COUNT]):
        end = add_group(t, s, s.groups[group, LEADER], s.groups[group, RIVAL], end)
        if end < 0:
            return _lack_room(state) if end == NO_ROOM else NO
    copy(s.box, box)
    copy(s.point, s.trial)
    source, out, changed, frame = 0, 0, 0, -1
    climbs, record, next_climb = 0, -(2**62), state[STEPS] + _FIRST_PAUSE * end
    while not is_spent(state):
        end, outcome, state[SPLIT_FEATURE] = filter_lists(t, s, source, out, changed), NO, -1
        if end >= 0:
            changed = profile(t, s, out)
            outcome = _visit(t, s, q, out, changed)
        if outcome == NO and state[SPLIT_FEATURE] >= 0 and state[STEPS] >= next_climb:
            began = state[STEPS]
            margin = _try_climbing(t, s, climbs, record)
            if margin >= 0:  # of one group, so with several the point must be judged
                outcome = _try_point(t, s, q, margin if state[GROUP_COUNT] == 1 else 0)
            climbs, record = climbs + 1, max(record, margin)
            next_climb = state[STEPS] + _PAUSE * (state[STEPS] - began)
        if outcome == _REVISIT:
            source = out
        elif outcome != NO:
            return outcome
        elif state[SPLIT_FEATURE] >= 0:
            if end + _FRAME + size + end - out > len(arena):
                return _lack_room(state)
            changed |= bit_of(state[SPLIT_FEATURE])
            arena[end + _PREVIOUS], arena[end + _LISTS_AT] = frame, out
            arena[end + _CHANGED] = changed
            frame, source, out = end, out, end + _FRAME + size
            waiting = arena[frame + _FRAME : out]
            copy(box, waiting)
            _keep_side(t.features, state, s.split, waiting, BOTH - state[SPLIT_SIDE])
            _keep_side(t.features, state, s.split, box, state[SPLIT_SIDE])
            state[STEPS] += size // 8
        elif frame < 0:
            return NO
        else:  # the last side of a node may overwrite that node's lists
            copy(arena[frame + _FRAME : frame + _FRAME + size], box)
            source = out = arena[frame + _LISTS_AT]
            changed, frame = arena[frame + _CHANGED], arena[frame + _PREVIOUS]
    return GAVE_UP


@merged
def search(t: Tables, s: Scratch, r: int, tries: int) -> int:
    """Finish a check whose bounds against the rival r are known. `point` must lie in the box.

    The most hopeful leader first gets some `tries` at climbing.
    """
    s.state[RANDOM], s.state[LAST_RIVAL] = 1, r
    for k in range(list_candidates(t, s, r)):
        q, outcome = s.candidates[k], _AGAIN
        s.groups[0, LEADER], s.groups[0, RIVAL], s.state[GROUP_COUNT] = q, r, 1
        copy(s.point, s.trial)
        if tries and k == 0 and is_answer(t, s, climb(t, s, s.trial, q, r, tries)):
            outcome = YES
        while outcome == _AGAIN:
            outcome = _branch_and_bound(t, s, q)
        if outcome == YES:
            copy(s.trial, s.point)
            s.state[LAST_LEADER] = q
        if outcome != NO:
            return outcome
    return NO


@step
def check(t: Tables, s: Scratch, sweeps: int) -> int:
    """Check the box, starting near `point`, with some sweeps of climbing before any proof.

    The first part must have a wanted score and an unwanted one.
    """
    state = s.state
    state[LAST_STEP] = state[STEPS] + state[EFFORT]
    if is_spent(state):
        return GAVE_UP
    for f in range(len(s.point)):
        s.point[f], s.heads[f] = clamp(t.features, s.holes, s.open, s.box, f, s.point[f]), SETTLED
    copy(s.point, s.trial)
    if state[LAST_LEADER] < 0:
        is_goal, first = judge(t, s, s.point) < 0, 0
        state[LAST_LEADER] = best_of(t.parts, s.totals, s.wanted, first, True)
        state[LAST_RIVAL] = best_of(t.parts, s.totals, s.wanted, first, False)
        if is_goal:
            return YES
    q, r = state[LAST_LEADER], state[LAST_RIVAL]
    if is_answer(t, s, climb(t, s, s.trial, q, r, sweeps * state[FREE_COUNT])):
        copy(s.trial, s.point)
        return YES
    reach(t, s, r, -1)
    return search(t, s, r, 0)
