"""From a file to `Traffic`: `containers` give cells, `tables` columns, and `values` numbers.

The modules beside those folders are what all three share.
"""

from .small import TextTable, read_table

__all__ = ["TextTable", "read_table"]
