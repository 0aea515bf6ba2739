"""All explanations of one row, lazily: by duality where the CXps can be listed, else by MARCO."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from gdfxp.bits import mask_of, members
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import OutOfEffortError
from gdfxp.explanation.algorithms.duality import minimal_hitting_sets
from gdfxp.explanation.algorithms.marco import Marco
from gdfxp.explanation.algorithms.problem import AXP, CXP, ExplanationKind, ExplanationProblem

_PATIENCE = 1000  # explanations of an unwanted kind that a search may find before it changes tack


def each_explanation(
    problem: ExplanationProblem,
    kinds: Collection[ExplanationKind],
    cxps: Iterable[int] | None = None,
    most: float = math.inf,
    hitting_sets: Callable[[Sequence[int], Deadline], Iterator[int]] = minimal_hitting_sets,
    *,
    varied: bool = False,
    effort: float | None = None,
) -> Iterator[tuple[ExplanationKind, int]]:
    """Yield the explanations of some kinds, each as its kind and a bit mask of features.

    `cxps` are all the row's CXps, if the engine has them as a list or can yield them. Without them,
    or if too many must be waited for, MARCO does the work. A kind that has more than `most`
    explanations yields one more than that, to show it.

    `varied` is for MARCO. Before it can prove that there are no more of one kind, it must list all
    of the other. An `effort` scales how many of those it tries.
    """
    counts: Counter[ExplanationKind] = Counter()
    known: list[int] = []

    def wanted(kind: ExplanationKind) -> bool:
        return kind in kinds and counts[kind] <= most

    if cxps is not None:
        patience = math.inf if isinstance(cxps, list) else min(_PATIENCE, 50 + 10 * most)
        for cxp in smallest_first(cxps) if isinstance(cxps, list) else cxps:
            known.append(cxp)
            if wanted(CXP):
                counts[CXP] += 1
                yield CXP, cxp
            elif not wanted(AXP):
                return
            elif len(known) > patience:
                break
        else:
            axps = hitting_sets(cxps if isinstance(cxps, list) else known, problem.deadline)
            while wanted(AXP) and (axp := next(axps, None)) is not None:
                counts[AXP] += 1
                yield AXP, axp
            return

    marco, surplus = Marco(problem, CXP if wanted(CXP) else AXP, varied), 0
    for cxp in known:
        marco.block_cxp(frozenset(members(cxp)))
    for kind, features in marco:
        if wanted(kind):
            counts[kind], surplus = counts[kind] + 1, 0
            yield kind, mask_of(features)
        elif kind in kinds:
            # The row is cut short already. To prove that the other kind has no more, MARCO
            # would have to list all of this one.
            surplus += 1
        elif effort is not None and counts[kind] >= _PATIENCE * max(1, effort):
            raise OutOfEffortError
        else:
            counts[kind] += 1
        if not (wanted(AXP) or wanted(CXP)) or surplus > _PATIENCE:
            return
        marco.favoured = CXP if wanted(CXP) else AXP


def smallest_first(masks: Iterable[int]) -> list[int]:
    """Sort sets of features as results show them: by size, and then by their earliest features."""
    return sorted(masks, key=lambda mask: (-mask.bit_count(), f"{mask:b}"[::-1]), reverse=True)
