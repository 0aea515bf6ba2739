"""The places at which an ordered feature is cut into cells, as conditions word them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from gdfxp.features.interval import floats_between
from gdfxp.features.values import Bound

Cut: TypeAlias = tuple[Bound, bool]
"""The lower end of a cell, and whether that end belongs to the cell."""


@dataclass(frozen=True, eq=False)
class CutsAfter:
    """A cut after each of some rising floats. There can be millions, so they are worded late."""

    lasts: NDArray[np.float64]
    _worded: dict[int, Cut] = field(default_factory=dict, init=False, repr=False)

    def within(self, first: float, last: float) -> "CutsAfter":
        """Return the cuts that part some numbers from `first` to `last`."""
        return CutsAfter(self.lasts[(first <= self.lasts) & (self.lasts < last)])

    def of_integers(self) -> "CutsAfter":
        """Return one of the cuts between each two whole numbers."""
        return CutsAfter(self.lasts[np.unique(np.floor(self.lasts), return_index=True)[1]])

    def __getitem__(self, index: int) -> Cut:
        if index not in self._worded:
            self._worded[index] = _cut_after(float(self.lasts[index]))
        return self._worded[index]

    def __iter__(self) -> Iterator[Cut]:
        return map(_cut_after, self.lasts.tolist())

    def __len__(self) -> int:
        return len(self.lasts)


def _cut_after(last: float) -> Cut:
    below = floats_between(-math.inf, last)
    return last if below.high is None else below.high, not below.high_closed
