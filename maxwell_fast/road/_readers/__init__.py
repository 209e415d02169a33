"""From a file to `Traffic`: `containers` give cells, `tables` columns, and `values` numbers.

The modules beside those folders are what all three share.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .small import TextTable, read_table

__all__ = ["TextTable", "read_table"]


def __getattr__(name: str) -> Any:
    """PyArrow loads only when a file is read."""
    if name not in __all__:
        raise AttributeError(name)
    from . import small

    return getattr(small, name)
