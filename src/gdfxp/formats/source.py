"""A file to be read, as bytes and as text."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from gdfxp.errors import InputError, suggestion

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Source:
    """The content of a file. `name` is how messages call it."""

    name: str
    data: bytes

    @staticmethod
    def read(path: PathLike) -> Source:
        try:
            return Source(os.fspath(path), Path(path).read_bytes())
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this file in the errors raised inside that name none."""
        try:
            yield
        except InputError as error:
            raise error._at(self.name) from None

    @cached_property
    def text(self) -> str:
        """The content, decoded, with every line end as a plain newline."""
        try:
            text = self.data.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise InputError("this is not UTF-8 text. Save it as UTF-8.", self.name, line) from None
        return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class Hints:
    """The options of `load` that a reader of rules may need. `load` applies the policy itself."""

    policy: str | None = None
    table: str | None = None


def unreadable(path: PathLike, error: Exception) -> InputError:
    """Word the failure to open a file."""
    name, file = os.fspath(path), Path(path)
    if isinstance(error, FileNotFoundError):
        try:
            hint = suggestion(file.name, (other.name for other in file.parent.iterdir()))
        except OSError:
            hint = ""
        return InputError(f"there is no such file.{hint or ' Check the path.'}", name)
    reason = getattr(error, "strerror", None) or error
    return InputError(f"cannot be read: {reason}. Check the path and its permissions.", name)
