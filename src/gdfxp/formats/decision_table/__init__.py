"""Decision tables in CSV and XLSX: a row per rule, a column per feature, the class last."""

from gdfxp.formats.decision_table.layout import recognizes
from gdfxp.formats.decision_table.reading import read
from gdfxp.formats.decision_table.writing import write

__all__ = ["read", "recognizes", "write"]
