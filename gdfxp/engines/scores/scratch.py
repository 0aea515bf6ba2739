"""The arrays that one thread's search works in."""

from typing import NamedTuple

import numpy as np

from gdfxp import limits
from gdfxp.engines.scores.tables import CELLS_AT, ROOT, SLOTS_AT, WORDS, WORDS_AT, Tables
from gdfxp.jit.words import COLUMNS, Flags, Floats, Ints, Words, width_for

NO, YES, GAVE_UP = range(3)  # the outcomes of a check

# The entries of `state`.
STEPS = 0  # the steps of this call so far
EFFORT = 1  # the steps that one check may take
LAST_STEP = 2  # where the running check must end
FUEL = 3  # the step at which the whole call ends, without an answer for its row
HALTED = 4  # why it did: one of the reasons below. Another thread may set it.
MAY_GROW = 5  # whether Python would make a larger scratch
CLASS_COUNT, FREE_COUNT, GROUP_COUNT, PAIR_COUNT, BLOCKED_COUNT = range(6, 11)
TERM_COUNT, LITERAL_COUNT, MASK_COUNT, DEMAND_COUNT = range(11, 15)
SPLIT_FEATURE, SPLIT_CUT, SPLIT_SIDE = range(15, 18)
LAST_LEADER, LAST_RIVAL = range(18, 20)  # the pair that gave the last point, and is tried first
WINNER, RANDOM, _ENTRIES = range(20, 23)
OUT_OF_FUEL, OUT_OF_ROOM, INTERRUPTED = range(1, 4)

LEADER, RIVAL, SLACK = range(3)  # the columns of `groups`
WEIGHT, SIGNATURE, LITERALS_AT, UNCHARGED = range(4)  # of `terms`
LOW, HIGH, MASK_AT = range(1, 4)  # of `literals`, after FEATURE


class Scratch(NamedTuple):
    """A search leaves `losses`, `urges` and `touched` at zero. The rest is set up by each call.

    A *signature* is a word with the bit `f % 64` for each feature f of a set.
    """

    state: Words
    # The question: is there a point of `box` at which the winner of each part is `wanted`? A
    # feature with `holes` has only those cells of its line that are `open`. `free` lists the
    # features that the box may leave more than one cell.
    wanted: Flags
    box: Words
    holes: Flags
    open: Flags
    free: Ints
    # A check starts from `point`, and leaves its answer there.
    point: Ints
    trial: Ints
    best_point: Ints
    totals: Floats
    stack: Words
    # For bounds: each slot's best weight and then each score's sum of those, a copy to go back to,
    # and for each feature a linked list of the nodes that only its being fixed keeps out of reach.
    bounds: Words
    old_bounds: Words
    blocked: Ints
    heads: Ints
    candidates: Ints
    # For one leader: its groups, their terms, and the lists and boxes of the open search nodes.
    groups: Words
    reduced: Words
    terms: Words
    literals: Ints
    literal_masks: Words
    arena: Words
    part: Words
    split: Words
    # For profiles and climbs: steps over the cells, and which of them are not zero.
    demands: Words
    losses: Words
    urges: Floats
    touched: Words
    seen: Ints
    rest: Words
    pair: Words
    # For rows: the features that `allowed` binds, those that a CXp kept unproved, and one
    # feature's cells in some order, with the rank of each.
    restricted: Flags
    doubtful: Flags
    cells: Ints
    ranks: Ints


def new_scratch(tables: Tables, room: int) -> Scratch:
    """Make the arrays. Those whose need depends on the search get `room` rows."""
    nodes, trees, scores = len(tables.nodes), len(tables.trees), len(tables.bases)
    features, ends = len(tables.features) - 1, tables.features[-1]
    cells, box, words = ends[CELLS_AT] + 1, ends[WORDS_AT], tables.features[:, WORDS].max() + 1
    widest = np.diff(tables.features[:, CELLS_AT]).max(initial=0)
    slots = tables.trees[-1, SLOTS_AT] + scores + 1
    depth = min(np.diff(tables.trees[:, ROOT]).max(initial=0), limits.TREE_DEPTH.most) + 2
    return Scratch(
        state=np.zeros(_ENTRIES, np.int64),
        wanted=np.zeros(scores, np.bool_),
        box=np.zeros(box, np.int64),
        holes=np.zeros(features, np.bool_),
        open=np.zeros(cells, np.bool_),
        free=np.zeros(features, np.int32),
        point=np.zeros(features, np.int32),
        trial=np.zeros(features, np.int32),
        best_point=np.zeros(features, np.int32),
        totals=np.zeros(2 * scores),
        stack=np.empty((depth, COLUMNS), np.int64),
        bounds=np.empty(slots, np.int64),
        old_bounds=np.empty(slots, np.int64),
        blocked=np.empty((nodes // 2 + 1, COLUMNS), np.int32),
        heads=np.zeros(features, np.int32),
        candidates=np.zeros(scores, np.int32),
        groups=np.zeros((scores, COLUMNS), np.int64),
        reduced=np.empty((nodes + 1, COLUMNS), np.int64),
        terms=np.empty((room, COLUMNS), np.int64),
        literals=np.empty((4 * room, COLUMNS), np.int32),
        literal_masks=np.empty(4 * room, np.int64),
        arena=np.empty(16 * room, np.int64),
        part=np.zeros(box, np.int64),
        split=np.zeros(words, np.int64),
        demands=np.empty((8 * room + 1, COLUMNS), np.int64),  # two for each literal
        losses=np.zeros((cells, COLUMNS), np.int64),
        urges=np.zeros((cells, COLUMNS)),
        touched=np.zeros(width_for(cells) + 1, np.int64),
        seen=np.full((features, COLUMNS), -1, np.int32),
        rest=np.zeros(words, np.int64),
        pair=np.empty((trees, COLUMNS), np.int64),
        restricted=np.zeros(features, np.bool_),
        doubtful=np.zeros(features, np.bool_),
        cells=np.zeros(widest, np.int32),
        ranks=np.zeros(widest, np.int32),
    )
