"""The arithmetic of a scored model: how its scores start, are rounded, and choose a class."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gdfxp.jit.words import Floats, Ints
from gdfxp.pickling import SavedFields

Probability: TypeAlias = Literal["share", "logistic"]
_NEAR_TIE = 1e-5  # no softmax makes a tie of a larger lead


@dataclass(frozen=True)
class Scoring(SavedFields):
    """Score s starts at `base[s]`, and stands for the class `labels[s]`.

    The trees add their weights in order, and each sum is rounded to `float32` or else to float64.
    The totals are divided by `divisor`, and turned into probabilities if `softmax` says so. The
    first of the largest results wins. Those two steps keep the order of the totals, but their
    rounding can make a tie of a very small lead.

    Class c has the score c. A later score stands for a default class, and is not shown to users.
    Of two classes, one may have a constant score, which is the *bar* that the other must pass.

    `probability` says how the second of two scores gives a probability, if it does: it is a
    "share" as it stands, or `slope` times it goes through the "logistic" function.
    """

    base: tuple[float, ...]
    labels: tuple[int, ...]
    _: KW_ONLY
    float32: bool = False
    divisor: float = 1.0
    softmax: bool = False
    probability: Probability | None = None
    slope: float = 1.0

    @property
    def dtype(self) -> type[np.floating[Any]]:
        return np.float32 if self.float32 else np.float64

    def divided(self, totals: Floats) -> NDArray[np.floating[Any]]:
        results: NDArray[np.floating[Any]] = totals.astype(self.dtype) / self.dtype(self.divisor)
        return results

    def winners(self, totals: Floats) -> Ints:
        """Return the score that wins in each column of `totals[score, row]`."""
        results = self.divided(totals)
        if self.softmax:
            results = results - results.max(axis=0)
            for row in np.flatnonzero((results > -_NEAR_TIE).sum(axis=0) > 1).tolist():
                # The libraries call C's exp, from which NumPy's may differ in the last bit.
                powers = np.array([*map(math.exp, results[:, row].tolist())], self.dtype)
                results[:, row] = powers / self.dtype(np.cumsum(powers, dtype=np.float64)[-1])
        winners: Ints = results.argmax(axis=0).astype(np.int32)
        return winners

    def classes(self, totals: Floats) -> Ints:
        """Return the index of the class that wins in each column of `totals[score, row]`."""
        return np.array(self.labels, np.int32)[self.winners(totals)]
