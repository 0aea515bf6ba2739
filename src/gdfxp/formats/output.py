"""Output files are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from gdfxp.errors import InputError
from gdfxp.formats.source import PathLike


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """Write to a hidden file beside `path`, which takes its place only if all goes well."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe cannot be replaced, and a folder gives the right error.
            with Path(path).open("wb") as stream:
                yield stream
            return
        final = Path(path).resolve()
        partial = final.with_name(f".{final.name[:100]}.{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if final.exists():
                shutil.copymode(final, partial)
            partial.replace(final)
        finally:
            partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror or error}. Nothing was changed there. "
            "Check that the folder exists, may be written to, and has room.",
            os.fspath(path),
        ) from None


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write files that belong together. None takes its place before all are on the disk."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stream = stack.enter_context(whole_file(path))
            if isinstance(content, str):
                content = content.encode(errors="backslashreplace")
            stream.write(content)
            stream.flush()
