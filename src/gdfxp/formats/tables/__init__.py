"""The one reader of data tables. A file's format is told by its content."""

from gdfxp.formats.tables.columns import BLANKS
from gdfxp.formats.tables.reader import read_table, read_whole_table

__all__ = ["BLANKS", "read_table", "read_whole_table"]
