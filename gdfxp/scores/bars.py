"""Two classes decided by one score: it must pass a *bar*, which is the other's constant score."""

import math
import numbers
from collections.abc import Callable
from dataclasses import replace
from typing import Any, assert_never

import numpy as np

from gdfxp.errors import InputError
from gdfxp.messages import option
from gdfxp.scores.ensemble import LEAF, Ensemble, assemble
from gdfxp.scores.scoring import Scoring

_FARTHEST = 1e29


def bar_for(scoring: Scoring, score: int, wins: Callable[[Any], Any]) -> float:
    """Find the constant total of the other score, for which one of two scores `wins` as it should.

    `wins` gets that score's total after the division, as a NumPy number of the model's type. It
    must hold from some value on. Ties go to the first score, so the bar is the last total at which
    the second loses, or the first at which the first wins.
    """
    floats = scoring.dtype
    whole = np.int32 if scoring.float32 else np.int64

    def total_at(rank: int) -> float:
        return math.copysign(float(np.array(abs(rank), whole).view(floats)), rank)

    def holds(rank: int) -> bool:
        with np.errstate(all="ignore"):
            return bool(wins(scoring.divided(np.array(total_at(rank)))))

    high = int(np.array(_FARTHEST, floats).view(whole))
    low = -high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return total_at(low if score else high)


def with_bar(ensemble: Ensemble, score: int, wins: Callable[[Any], Any]) -> Ensemble:
    """Let one of two scores decide alone, as in `bar_for`. The other loses its weights."""
    scoring, first = ensemble.scoring, ensemble.first_scores
    assert len(scoring.base) == 2
    base = [bar_for(scoring, score, wins)] * 2
    base[score] = scoring.base[score]
    probability = scoring.probability if score else None
    scoring = replace(scoring, base=tuple(base), softmax=False, probability=probability)
    kept = (first <= score) & (score < first + ensemble.widths)
    shifts = (ensemble.features == LEAF) * (score - first)[ensemble.owners]
    draft = replace(
        ensemble,
        scoring=scoring,
        roots=ensemble.roots[:-1][kept],
        first_scores=np.full(kept.sum(), score, np.int32),
        widths=np.ones(kept.sum(), np.int32),
        children=ensemble.children + shifts,
    )
    return assemble(draft, ensemble.children + 1)


def probability_of(scoring: Scoring, total: Any) -> Any:
    """Turn the second score's total, after the division, into the probability of its class."""
    floats = scoring.dtype
    assert scoring.probability is not None
    match scoring.probability:
        case "share":
            return total
        case "logistic":
            exponent = min(
                float(floats(-scoring.slope) * total), 88.7 if scoring.float32 else 709.0
            )
            return floats(1) / (floats(math.exp(exponent)) + floats(1))
        case unknown:
            assert_never(unknown)


def checked_threshold(threshold: object) -> float:
    if isinstance(threshold, bool) or not (
        isinstance(threshold, numbers.Real) and 0 <= float(threshold) <= 1
    ):
        raise InputError(
            f"{option('threshold')} cannot be {threshold!r}. Give a probability, from 0 to 1."
        )
    return float(threshold)


def with_threshold(ensemble: Ensemble, threshold: float) -> Ensemble:
    """Let the second of two classes win where its probability is above a threshold."""
    scoring, threshold = ensemble.scoring, checked_threshold(threshold)
    if len(scoring.base) != 2 or scoring.probability is None:
        raise InputError(
            f"{option('threshold')} needs a model that gives a probability for the second of two "
            "classes, and this one does not. Leave the option out."
        )
    # As in `predict_proba(X)[:, 1] > threshold`, the threshold takes the type of the probability.
    return with_bar(ensemble, 1, lambda total: probability_of(scoring, total) > threshold)
