"""Ctrl-C while Numba compiles."""

from __future__ import annotations

import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

# LLVM calls these back, and Python prints and drops an exception that is raised in one.
_DEAF = ("_raw_object_cache", "__del__")
_RETRY_SECONDS = 0.01


@contextmanager
def heeding_signals() -> Iterator[None]:
    """A signal that arrives where its exception would be lost is sent again a moment later."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    main = threading.current_thread() is threading.main_thread()
    handlers = {n: own for n in numbers if main and callable(own := signal.getsignal(n))}
    for number, handler in handlers.items():
        signal.signal(number, partial(_handle, handler))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _handle(handler: Callable[..., object], number: int, frame: FrameType | None) -> None:
    if any(each.f_code.co_name.startswith(_DEAF) for each, _ in traceback.walk_stack(frame)):
        threading.Timer(_RETRY_SECONDS, signal.raise_signal, [number]).start()
    else:
        handler(number, frame)
