"""Where two ensembles that share most of their trees can differ at all."""

from dataclasses import replace

import numpy as np

from gdfxp.jit.words import Flags, Ints
from gdfxp.scores.ensemble import LEAF, Ensemble, distinct_rows

_MOST_CHANGES = 200


def changed_boxes(first: Ensemble, second: Ensemble) -> list[list[int]]:
    """List boxes outside which the same score wins in two ensembles on one space.

    Outside them, both add the same weights in the same order and arithmetic. So an empty list is a
    proof of equivalence. Ensembles that have little in common get the whole space.
    """
    scoring, everywhere = first.scoring, [list(first.space.full)]
    unused = {"labels": scoring.labels, "probability": scoring.probability, "slope": scoring.slope}
    if not (
        replace(second.scoring, **unused) == scoring  # type: ignore[arg-type]
        and np.array_equal(first.first_scores, second.first_scores)
        and np.array_equal(first.widths, second.widths)
    ):
        return everywhere
    ones, others, changed = first.roots[:-1], second.roots[:-1], list[int]()
    while len(ones):
        alike, swapped = _compare(first, second, ones, others)
        changed += ones[~alike].tolist()
        if len(changed) > _MOST_CHANGES:
            return everywhere
        splits = alike & (first.features[ones] != LEAF)
        ones, others = first.children[ones[splits]], second.children[others[splits]]
        ones = np.concatenate([ones, ones + 1])
        others = np.concatenate([others + swapped[splits], others + ~swapped[splits]])
    boxes = [box for node in changed if all(box := _box_of(first, node))]
    return everywhere if everywhere[0] in boxes else boxes


def _compare(first: Ensemble, second: Ensemble, ones: Ints, others: Ints) -> tuple[Flags, Flags]:
    """Say which pairs of nodes have the same test or weights, and which of those swap sides."""
    alike = first.features[ones] == second.features[others]
    is_leaf, swapped = first.features[ones] == LEAF, np.zeros(len(ones), np.bool_)
    leaves, splits = np.flatnonzero(alike & is_leaf), np.flatnonzero(alike & ~is_leaf)
    for shift in range(first.widths.max()):
        leaves = leaves[first.widths[first.owners[ones[leaves]]] > shift]
        weights = first.weights[first.children[ones[leaves]] + shift]
        alike[leaves] &= weights == second.weights[second.children[others[leaves]] + shift]
    numbers = {cells: number for number, cells in enumerate(first.sets)}
    twins = np.array([numbers.get(cells, -1) for cells in second.sets])
    a, b = ones[splits], others[splits]
    tests = first.cuts[a], first.set_numbers[a], second.cuts[b], second.set_numbers[b]
    # One test can be written in several ways, so those that look unlike are compared as sets.
    unlike = (tests[0] != tests[2]) | (tests[1] != twins[tests[3]])
    a, b, splits = a[unlike], b[unlike], splits[unlike]
    firsts, kinds = distinct_rows(first.features[a], *(column[unlike] for column in tests))
    same, opposite = np.zeros((2, len(firsts)), np.bool_)
    for kind, (one, other) in enumerate(zip(a[firsts].tolist(), b[firsts].tolist(), strict=True)):
        full = first.space.full[first.features[one]]
        cells = (first.left_cells(one) ^ second.left_cells(other)) & full
        same[kind], opposite[kind] = cells == 0, cells == full
    alike[splits], swapped[splits] = (same | opposite)[kinds], opposite[kinds]
    return alike, swapped


def _box_of(ensemble: Ensemble, target: int) -> list[int]:
    """Return the box of the points that reach a node."""
    box, root = list(ensemble.space.full), int(ensemble.roots[ensemble.owners[target]])
    splits = root + np.flatnonzero(ensemble.features[root:target] != LEAF)
    while target != root:
        # The children of a tree's splits follow its root, two by two and in the splits' order.
        place, is_right = divmod(target - root - 1, 2)
        left = ensemble.left_cells(target := int(splits[place]))
        box[ensemble.features[target]] &= ~left if is_right else left
    return box
