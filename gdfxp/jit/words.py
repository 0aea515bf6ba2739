"""Sets of numbers as the kernels hold them: rows of 64-bit words. This needs no Numba."""

from collections.abc import Iterable
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Words: TypeAlias = NDArray[np.int64]
Ints: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]

COLUMNS = 4  # of every table that a kernel reads through a view


def width_for(size: int) -> int:
    """The number of words in a set of numbers below `size`."""
    return max(1, (size + 63) // 64)


def to_words(sets: Iterable[int], width: int) -> Words:
    raw = bytearray().join(mask.to_bytes(8 * width, "little") for mask in sets)
    return np.frombuffer(raw, "<i8").reshape(-1, width)


def from_words(words: Words) -> list[int]:
    if words.shape[1] == 1:
        return cast(list[int], words[:, 0].view(np.uint64).tolist())
    return [int.from_bytes(row.tobytes(), "little") for row in words]
