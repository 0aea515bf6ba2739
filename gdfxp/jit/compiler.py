"""How kernels are compiled and cached, and the word operations that they share."""

import logging
import math
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from gdfxp.deadline import pause_deadlines
from gdfxp.jit.signals import holding_signals

_QUIET_SECONDS = 5  # a compilation that follows another so soon needs no notice of its own
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    return _compiled(function)


def helper(function: _Function) -> _Function:
    """A kernel that allocates nothing. It is spared reference counts, which cost more than its
    work in a tight loop, and make threads wait for each other."""
    return _compiled(function, _nrt=False)


def step(function: _Function) -> _Function:
    """Make a helper that only kernels call, and that is quick to compile.

    It has no entry from Python, and is compiled once for whole numbers of all widths and values.
    """
    return _step(function)


def inlined(function: _Function) -> _Function:
    """Make a step that is copied into its callers, for use in their inner loops."""
    return _step(function, forceinline=True)


def merged(function: _Function) -> _Function:
    """Make a step that Numba merges into its callers before it compiles them.

    Compiling a step compiles all that it calls once more, so this suits short steps over long ones.
    """
    return _step(function, inline="always")


def _step(function: _Function, **options: object) -> _Function:
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled: Any = _compiled(function, error_model="numpy", **options)
    if compiled is not function:
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda given, named: resolve(tuple(map(_wide, given)), named)
    return cast(_Function, compiled)


def _wide(given: Any) -> Any:
    return numba.int64 if isinstance(given, numba.types.Integer) else numba.types.unliteral(given)


def _compiled(function: _Function, **options: object) -> _Function:
    def wrap(cache: bool) -> _Function:
        compiled = numba.njit(cache=cache, nogil=True, **options)(function)
        if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
            compiled.compile = holding_signals()(compiled.compile)
        return cast(_Function, compiled)

    try:
        # Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder.
        return wrap(cache=True)
    except RuntimeError:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _private_folder()
        try:
            return wrap(cache=True)
        except RuntimeError:
            return wrap(cache=False)
        finally:
            numba.config.CACHE_DIR = before


def _private_folder() -> str:
    """A temporary folder that only this user can write to: a cache holds code that will run."""
    try:
        folder = Path(tempfile.gettempdir()) / f"gdfxp-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        return str(folder) if status.st_uid == os.getuid() and not status.st_mode & 0o077 else ""
    except (OSError, AttributeError):
        return ""


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says why a first run is slow. Numba sends this event only if its cache has no entry."""

    quiet_until = -math.inf
    depth = 0
    began = 0.0

    def on_start(self, happening: Any) -> None:
        if _is_ours(happening):
            if time.monotonic() > self.quiet_until:
                logging.getLogger("gdfxp").warning(
                    "gdfxp is compiling kernels, which can take half a minute. "
                    "That happens once for each kind of work."
                )
            self.quiet_until = math.inf
            if not self.depth:
                self.began = time.monotonic()
            self.depth += 1

    def on_end(self, happening: Any) -> None:
        if _is_ours(happening):
            self.depth -= 1
            self.quiet_until = math.inf if self.depth else time.monotonic() + _QUIET_SECONDS
            if not self.depth:
                pause_deadlines(time.monotonic() - self.began)


def _is_ours(happening: Any) -> bool:
    return str(getattr(happening.data["dispatcher"].py_func, "__module__", "")).startswith("gdfxp.")


event.register("numba:compile", _Announcer())


def _bit_count(_context: Any, _word: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), generate


def _lowest_bit(_context: Any, _word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.int64), generate


bit_count: Callable[[Any], int] = intrinsic(_bit_count)
lowest_bit: Callable[[Any], int] = intrinsic(_lowest_bit)
