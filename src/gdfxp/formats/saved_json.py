"""Our own format: versioned JSON that holds a whole model."""

from __future__ import annotations

from gdfxp.formats.source import Source
from gdfxp.gdf import GDF


def recognizes(source: Source) -> bool:
    return source.text.lstrip().startswith("{")


def read(source: Source) -> GDF:
    raise NotImplementedError


def write(model: GDF) -> str:
    raise NotImplementedError
