"""One or more ensembles on one space, as the arrays that the kernels read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gdfxp.engines.scores.margins import margins_of
from gdfxp.jit.words import COLUMNS, Floats, Ints, Words
from gdfxp.scores.condition_trees import ensemble_of_terms
from gdfxp.scores.ensemble import LEAF, Ensemble

FEATURE, CUT, MASK, CHILD = range(4)  # the columns of `nodes`, as in `Layout`
LINE, WORDS, WORDS_AT, CELLS_AT = range(4)  # of `features`
ROOT, FIRST, WIDTH, SLOTS_AT = range(4)  # of `trees`
BASE_HIGH, BASE_LOW, PART, MEMBERS_AT = range(4)  # of `scores`
START, FLOAT32, DIVISOR, SOFTMAX = range(4)  # of `parts`


class Tables(NamedTuple):
    """The trees and scores of all ensembles, numbered through. Each ensemble is a *part*.

    `features`, `trees`, `scores` and `parts` have a last row that marks the end.

    - A *box* is an array in which feature f has the line cells from `box[2 * f]` up to
      `box[2 * f + 1]`, and its loose cells in the words from WORDS_AT on.
    - Arrays over cells have the line cell c at CELLS_AT + c, and a loose one a place further on. So
      the end of the line has a place of its own.
    - A tree has a *slot* for each of its scores, from SLOTS_AT on.
    - The trees that add to a score stand in `members`, from MEMBERS_AT on.
    - `high`, `low` and `sure` are those of `Margins`.
    - The last `forbidding` trees are those of the assumptions, which are then the last part.
    """

    nodes: Ints
    masks: Words
    owners: Ints
    features: Ints
    trees: Ints
    scores: Words
    labels: Ints
    members: Ints
    parts: Floats
    bases: Floats
    weights: Floats
    high: Words
    low: Words
    sure: int
    forbidding: int


def tables_of(ensembles: Sequence[Ensemble]) -> Tables:
    space = ensembles[0].space
    if forbidding := len(space.forbidden):
        ensembles = [*ensembles, ensemble_of_terms(space, space.forbidden)]
    whole, margins = _joined(ensembles), [*map(margins_of, ensembles)]
    nodes, line, words, masks = whole.layout
    scorings = [each.scoring for each in ensembles]
    sizes = [len(scoring.base) for scoring in scorings]
    slots = _starts(whole.widths)
    slot_trees = np.repeat(np.arange(len(whole), dtype=np.int32), whole.widths)
    slot_scores = np.arange(slots[-1]) - slots[slot_trees] + whole.first_scores[slot_trees]
    high, low, base_high, base_low = (np.concatenate([m[k] for m in margins]) for k in range(4))
    cells_at = np.array(space.offsets) + np.arange(len(space) + 1)
    members_at = _starts(np.bincount(slot_scores, minlength=sum(sizes)))
    parts = np.repeat(np.arange(len(sizes)), sizes)
    labels = [label for scoring in scorings for label in scoring.labels]
    arithmetic = zip(*((s.float32, s.divisor, s.softmax) for s in scorings), strict=True)
    return Tables(
        np.ascontiguousarray(nodes, np.int32),
        masks,
        whole.owners,
        _table(np.int32, line, words, 2 * len(space) + _starts(words), cells_at),
        _table(np.int32, whole.roots, whole.first_scores, whole.widths, slots),
        _table(np.int64, base_high, base_low, parts, members_at),
        np.array(labels, np.int32),
        slot_trees[np.argsort(slot_scores, kind="stable")],
        _table(np.float64, _starts(sizes), *arithmetic),
        np.array([base for scoring in scorings for base in scoring.base], np.float64),
        np.array(whole.weights, np.float64),
        high,
        low,
        max(margin.sure for margin in margins),
        forbidding,
    )


def _starts(sizes: Sequence[int] | np.ndarray) -> Words:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def _table(dtype: type, *columns: Sequence[float] | np.ndarray) -> np.ndarray:
    """Put columns side by side. Those that lack the last row get 0 there."""
    table: np.ndarray = np.zeros((max(map(len, columns)), COLUMNS), dtype)
    for number, column in enumerate(columns):
        table[: len(column), number] = column
    return table


def _joined(ensembles: Sequence[Ensemble]) -> Ensemble:
    """Put the trees of several ensembles into one, whose `scoring` means nothing."""
    whole, scores = ensembles[0], len(ensembles[0].scoring.base)
    for more in ensembles[1:]:
        shifts = np.where(more.features == LEAF, len(whole.weights), len(whole.features))
        whole = replace(
            whole,
            roots=np.append(whole.roots, more.roots[1:] + whole.roots[-1]),
            first_scores=np.append(whole.first_scores, more.first_scores + scores),
            widths=np.append(whole.widths, more.widths),
            features=np.append(whole.features, more.features),
            cuts=np.append(whole.cuts, more.cuts),
            set_numbers=np.append(whole.set_numbers, more.set_numbers + len(whole.sets)),
            children=np.append(whole.children, (more.children + shifts).astype(np.int32)),
            sets=whole.sets + more.sets,
            weights=np.append(whole.weights, more.weights),
        )
        scores += len(more.scoring.base)
    return whole
