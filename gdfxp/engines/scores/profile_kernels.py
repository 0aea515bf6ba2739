"""What the trees must lose in each cell of the box, which takes hopeless cells out of it.

Between two of its terms, a tree has a *drop*: the difference of their weights, which it loses
unless one of the terms above holds. So each drop *demands* that a feature stay within the range
that those terms span. Two bounds follow.

- A cell loses all drops whose demands it breaks.
- Of two drops with opposite demands on a feature, one is lost wherever the point lies. Such pairs
  are matched greedily over all features, and no drop is charged more than its weight. A cell then
  loses the charges on the other features, and what is left of the drops whose demands it breaks.

On a line, the place c has in its column BELOW what all cells below c lose, and in ABOVE what all
cells from c on lose. `losses` are exact, and belong to one group. `urges` only steer the choice of
a split: they are shares of the slack, summed over the groups.
"""

from gdfxp.engines.scores.box_kernels import bit_of, next_touched
from gdfxp.engines.scores.scratch import (
    DEMAND_COUNT,
    FREE_COUNT,
    GROUP_COUNT,
    HIGH,
    LITERALS_AT,
    LOW,
    MASK_AT,
    SIGNATURE,
    SLACK,
    STEPS,
    UNCHARGED,
    WEIGHT,
    Scratch,
)
from gdfxp.engines.scores.tables import CELLS_AT, FEATURE, LINE, WORDS, WORDS_AT, Tables
from gdfxp.jit.compiler import inlined, lowest_bit, step
from gdfxp.jit.words import COLUMNS, Words

BELOW, ABOVE = range(2)
_FIRST_DEMAND = 2  # added to a side, the column of `losses` that starts its list of demands
_DROP, _NEXT, _CHARGE, _WAITING = range(4)  # the columns of `demands`, whose row 0 is no demand
_NUDGE = 0.01  # the urge to keep a tree's heaviest term, even if that loses nothing


@inlined
def _demand(
    s: Scratch, cell: int, side: int, term: int, drop: int, urge: float, loose: bool
) -> None:
    """Note that the drop below a term is lost on one side of a place. It may allow loose cells."""
    s.urges[cell, side] += urge
    s.touched[cell >> 6] |= 1 << (cell & 63)
    if drop:
        number = s.state[DEMAND_COUNT] = s.state[DEMAND_COUNT] + 1
        s.demands[number, _DROP], s.demands[number, _CHARGE] = term, 0
        s.demands[number, _NEXT] = s.losses[cell, _FIRST_DEMAND + side]
        s.demands[number, _WAITING] = loose
        s.losses[cell, side] += drop
        s.losses[cell, _FIRST_DEMAND + side], s.terms[term, UNCHARGED] = number, drop


@step
def _add_demands(t: Tables, s: Scratch, place: int, slack: int) -> int:
    """Add the demands of the group whose list is at `place`. Return the list's end."""
    terms, literals, literal_masks, features = s.terms, s.literals, s.literal_masks, t.features
    arena, box, rest = s.arena, s.part, s.rest
    count, end, share, steps = arena[place + 1], place + 2, 1 / (slack + 1), 0
    s.state[DEMAND_COUNT] = 0
    for _ in range(count):
        start, end = end + 1, end + 1 + arena[end]
        top = arena[start]
        for own in range(terms[top, LITERALS_AT], terms[top + 1, LITERALS_AT]):
            f, at, k = literals[own, FEATURE], own, start
            low, high, words = box[2 * f], box[2 * f + 1], features[f, WORDS]
            cells_at, weight = features[f, CELLS_AT], terms[top, WEIGHT]
            # The terms so far allow no cell outside this range, and none of the `rest`.
            first, stop, loose = high, low, False
            for w in range(words):
                rest[w] = box[features[f, WORDS_AT] + w]
            while True:
                steps += 2
                if max(low, literals[at, LOW]) < min(high, literals[at, HIGH]):
                    first, stop = min(first, literals[at, LOW]), max(stop, literals[at, HIGH])
                lacking = 0
                for w in range(words):
                    loose |= rest[w] & literal_masks[literals[at, MASK_AT] + w] != 0
                    rest[w] &= ~literal_masks[literals[at, MASK_AT] + w]
                    lacking |= rest[w]
                if first <= low and stop >= high and not lacking:
                    break
                term, k = arena[k], k + 1
                following = terms[arena[k], WEIGHT] if k < end else terms[top, WEIGHT] - slack - 1
                drop, weight = weight - following, following
                if drop or at == own:
                    urge = drop * share + (_NUDGE if at == own else 0.0)
                    if s.seen[f, 0] < 0:
                        s.seen[f, 0], s.seen[f, 1] = low, high
                    if first > low:
                        _demand(s, cells_at + first, BELOW, term, drop, urge, loose)
                    if first < stop < high:
                        _demand(s, cells_at + stop, ABOVE, term, drop, urge, loose)
                    for w in range(words):
                        word = rest[w]
                        while word:
                            cell = cells_at + features[f, LINE] + 1 + 64 * w + lowest_bit(word)
                            s.losses[cell, 0] += drop
                            s.urges[cell, 0] += urge
                            word, steps = word & (word - 1), steps + 1
                if k == end or not terms[arena[k], SIGNATURE] & bit_of(f):
                    break
                at, last = terms[arena[k], LITERALS_AT], terms[arena[k] + 1, LITERALS_AT]
                while at < last and literals[at, FEATURE] != f:
                    at += 1
                if at == last:
                    break
    s.state[STEPS] += steps + 2 * s.state[DEMAND_COUNT]
    return end


@inlined
def _charge(terms: Words, demands: Words, demand: int, waiting: int) -> int:
    """Match a demand with a stack of opposite ones. Return what is left of the stack."""
    own = demands[demand, _DROP]
    while waiting and terms[own, UNCHARGED]:
        other = demands[waiting, _DROP]
        charge = min(terms[own, UNCHARGED], terms[other, UNCHARGED])
        terms[own, UNCHARGED] -= charge
        terms[other, UNCHARGED] -= charge
        demands[demand, _CHARGE] += charge
        demands[waiting, _CHARGE] += charge
        if not terms[other, UNCHARGED]:
            waiting = demands[waiting, _WAITING]
    return waiting


@inlined
def _match(s: Scratch, start: int, end: int) -> int:
    """Match the demands at some places of a line, and return the charges.

    Two that both allow loose cells may not be opposite. Until a demand joins a stack, its column
    _WAITING says whether it does.
    """
    terms, demands, losses, strict, lenient, charges = s.terms, s.demands, s.losses, 0, 0, 0
    cell = next_touched(s.touched, start, end)
    while cell < end:
        demand = losses[cell, _FIRST_DEMAND + ABOVE]
        while demand:
            if demands[demand, _WAITING]:
                demands[demand, _WAITING], lenient = lenient, demand
            else:
                demands[demand, _WAITING], strict = strict, demand
            demand = demands[demand, _NEXT]
        demand = losses[cell, _FIRST_DEMAND + BELOW]
        while demand:
            if not demands[demand, _WAITING]:
                lenient = _charge(terms, demands, demand, lenient)
            strict = _charge(terms, demands, demand, strict)
            charges, demand = charges + demands[demand, _CHARGE], demands[demand, _NEXT]
        cell = next_touched(s.touched, cell + 1, end)
    return charges


@inlined
def _left_of(terms: Words, demands: Words, demand: int, charged: int) -> int:
    """Add up what is uncharged in a list of demands, and `charged` times their own charges."""
    total = 0
    while demand:
        total += terms[demands[demand, _DROP], UNCHARGED] + charged * demands[demand, _CHARGE]
        demand = demands[demand, _NEXT]
    return total


@inlined
def _trim(t: Tables, s: Scratch, f: int, slack: int, charges: int) -> bool:
    """Take a feature's hopeless cells out of the box, and clear its losses. Say if it had any."""
    features, box, losses, touched, terms, demands = (
        t.features,
        s.part,
        s.losses,
        s.touched,
        s.terms,
        s.demands,
    )
    at, low, high = features[f, CELLS_AT], box[2 * f], box[2 * f + 1]
    # Below all places, a cell breaks every demand BELOW. Their charges are this feature's.
    alone, matched, end = 0, charges, at + high + 1
    cell = next_touched(touched, at + low + 1, end)
    while cell < end:
        alone += losses[cell, BELOW]
        matched += _left_of(terms, demands, losses[cell, _FIRST_DEMAND + BELOW], 0)
        cell = next_touched(touched, cell + 1, end)
    first, stop, start = high, low, low
    while start < high:
        cell = next_touched(touched, at + start + 1, end - 1)
        if max(alone, matched) <= slack:
            first, stop = min(first, start), cell - at
        alone += losses[cell, ABOVE] - losses[cell, BELOW]
        matched += _left_of(terms, demands, losses[cell, _FIRST_DEMAND + ABOVE], 1)
        matched -= _left_of(terms, demands, losses[cell, _FIRST_DEMAND + BELOW], 1)
        for column in range(COLUMNS):
            losses[cell, column] = 0
        start = cell - at
    is_trimmed = bool(first > low or stop < high)
    box[2 * f], box[2 * f + 1] = first, max(first, stop)
    for w in range(features[f, WORDS]):
        word = box[features[f, WORDS_AT] + w]
        while word:
            cell = at + features[f, LINE] + 1 + 64 * w + lowest_bit(word)
            if max(losses[cell, 0], charges) > slack:
                box[features[f, WORDS_AT] + w] ^= word & -word
                s.urges[cell, 0], is_trimmed = 0.0, True
            losses[cell, 0], word = 0, word & (word - 1)
    return is_trimmed


@step
def profile(t: Tables, s: Scratch, place: int) -> int:
    """Take the hopeless cells out of the box. Return the signature of the features that lost some.

    `choose` must follow, since it clears what this leaves behind.
    """
    changed = 0
    for group in range(s.state[GROUP_COUNT]):
        slack, charges = s.groups[group, SLACK], 0
        place = _add_demands(t, s, place, slack)
        for k in range(s.state[FREE_COUNT]):
            f = s.free[k]
            if s.seen[f, 0] >= 0:
                at = t.features[f, CELLS_AT] + 1
                charges += _match(s, at + s.part[2 * f], at + s.part[2 * f + 1])
        for k in range(s.state[FREE_COUNT]):
            if s.seen[s.free[k], 0] >= 0 and _trim(t, s, s.free[k], slack, charges):
                changed |= bit_of(s.free[k])
    return changed
