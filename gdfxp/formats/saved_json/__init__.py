"""Our own format: versioned JSON that holds a whole model. docs/formats.md describes it."""

from gdfxp.formats.saved_json.document import read, recognizes, write

__all__ = ["read", "recognizes", "write"]
