"""One clock for everything that a `timeout` covers."""

from __future__ import annotations

import math
import numbers
import time

from gdfxp.errors import InputError, LimitError


class Deadline:
    """A moment `seconds` from now, or never."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds >= 0):
            raise InputError(f"timeout cannot be {seconds!r}. Give a number of seconds, from 0.")
        self.seconds = math.inf if seconds is None else float(seconds)
        self._end = time.monotonic() + self.seconds

    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def check(self) -> None:
        """Raise `LimitError` once the moment has come."""
        if self.passed():
            raise self.error()

    def error(self) -> LimitError:
        return LimitError(
            f"no answer within {self.seconds:g} s, so the question is still open. "
            "Allow more time with --timeout."
        )


NEVER = Deadline()
