"""The places at which an ordered feature is cut into cells, as conditions word them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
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

    def within(self, first: float, last: float) -> "CutsAfter":
        """Return the cuts that part some numbers from `first` to `last`."""
        return CutsAfter(self.lasts[(first <= self.lasts) & (self.lasts < last)])

    def of_integers(self) -> "CutsAfter":
        """Return one of the cuts between each two whole numbers."""
        return CutsAfter(self.lasts[np.unique(np.floor(self.lasts), return_index=True)[1]])

    def __getitem__(self, index: int) -> Cut:
        last = float(self.lasts[index])
        below = floats_between(-math.inf, last)
        return last if below.high is None else below.high, not below.high_closed

    def __iter__(self) -> Iterator[Cut]:
        return map(self.__getitem__, range(len(self)))

    def __len__(self) -> int:
        return len(self.lasts)
