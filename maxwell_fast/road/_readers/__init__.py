"""From a file to `Traffic`: bytes → rows of text → a table with named columns → numbers."""

from .small import TextTable, read_table

__all__ = ["TextTable", "read_table"]
