"""The tests of boosters on float64 values, with the libraries' rounding folded in."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gdfxp.jit.words import Flags, Floats

_OVERFLOW = 2.0**128  # where float32 would have its next number, if it had no infinity


def last_below(thresholds: NDArray[np.float32]) -> Floats:
    """Find the largest float64 numbers that are below some thresholds once rounded to float32.

    >>> last_below(np.array([1, -np.inf], np.float32)).tolist()
    [0.9999999701976775, -inf]
    """
    with np.errstate(over="ignore"):
        ends = np.array([np.nextafter(thresholds, np.float32(-np.inf)), thresholds], np.float64)
        middles = ends.clip(-_OVERFLOW, _OVERFLOW).sum(axis=0) / 2
        is_below = middles.astype(np.float32) < thresholds
    lasts = np.where(is_below, middles, np.nextafter(middles, -np.inf))
    return np.where(thresholds == -np.inf, -np.inf, lasts)


def last_up_to(thresholds: NDArray[np.float32]) -> Floats:
    """Find the largest float64 numbers that are at most some thresholds once rounded to float32."""
    with np.errstate(over="ignore"):
        lasts = last_below(np.nextafter(thresholds, np.float32(np.inf)))
    return np.where(thresholds == np.inf, np.inf, lasts)


def as_float32(values: Any) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return np.asarray(values, np.float64).astype(np.float32)


class Band(NamedTuple):
    """The numbers above `before`, up to and including `last`."""

    before: float
    last: float

    def holds(self, values: Floats) -> Flags:
        return (self.before < values) & (values <= self.last)

    def cuts(self) -> Iterable[float]:
        return self


class Split(ABC):
    """A test that is no plain threshold. Calling it says which values go left."""

    @abstractmethod
    def __call__(self, values: Floats, /) -> Flags: ...

    @abstractmethod
    def cuts(self) -> Iterable[float]:
        """Return the numbers after which the answer may change."""


@dataclass(frozen=True)
class BandIsMissing(Split):
    """A threshold at which the numbers of a band go where missing values do."""

    threshold: float
    band: Band
    missing_left: bool

    def __call__(self, values: Floats, /) -> Flags:
        is_missing = np.isnan(values) | self.band.holds(values)
        return np.where(is_missing, self.missing_left, values <= self.threshold)

    def cuts(self) -> Iterable[float]:
        return self.threshold, *self.band


@dataclass(frozen=True)
class CodeSplit(Split):
    """Some codes of categories go one way, and all other numbers the other. Fractions are dropped.

    In `float32`, the number is rounded first, and a negative one is no code. Otherwise it is cut
    towards zero, so that -0.5 is the code 0.
    """

    codes: tuple[int, ...]
    codes_left: bool
    missing_left: bool
    float32: bool

    def __call__(self, values: Floats, /) -> Flags:
        codes = np.floor(as_float32(values)) if self.float32 else np.trunc(values)
        is_named = np.isin(codes, self.codes)
        return np.where(np.isnan(values), self.missing_left, is_named == self.codes_left)

    def cuts(self) -> Iterable[float]:
        starts = {*self.codes} ^ {code + 1 for code in self.codes}
        if self.float32:
            return [*last_below(as_float32([*starts])).tolist()]
        return [math.nextafter(start, 0) if start else -1.0 for start in starts]
