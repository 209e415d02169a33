"""Numbers with either decimal mark, and with or without thousands marks."""

import math
import re
from collections.abc import Callable

import numpy as np

from ..._support.advice import setting
from ..._support.arguments import Floats
from .cells import normal
from .table import Column

_PLAIN = re.compile(r"\d+(?:\.(?:\d{1,2}|\d{4,}))?")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def parse_number(cell: str, decimal: str) -> float:
    """NaN unless `cell` is a finite number when `decimal` is the decimal mark."""
    if not _GRAMMARS[decimal].fullmatch(cell):
        return math.nan
    value = float(cell.translate(_TO_PLAIN[decimal]))
    return value if math.isfinite(value) else math.nan


def numbers(
    column: Column,
    decimal: str | None,
    *,
    strip: Callable[[str], str] = str,
    small: bool = False,
    whole: bool = False,
) -> Floats:
    """The column's numbers, NaN where a cell holds none. `strip` removes a unit from a cell.

    "1,234" can be read in two ways. The column's other cells settle it, or the knowledge that
    the numbers are `small` (below a thousand) or `whole`.
    """

    def readings(cell: str) -> tuple[float, float]:
        if len(cell) < 30 and _PLAIN.fullmatch(cell):
            return float(cell), math.nan if "." in cell else float(cell)
        text = strip(normal(cell))
        return parse_number(text, "."), parse_number(text, ",")

    both: Floats = column.convert(readings)
    point, comma = both[:, 0], both[:, 1]
    if decimal is not None:
        return (point if decimal == "." else comma).copy()
    only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
    values: Floats = np.where(only_comma, comma, point)
    doubtful = np.abs(point - comma) > 0
    if not doubtful.any():
        return values
    if only_point.any() != only_comma.any() and not small:
        return values if only_point.any() else np.where(doubtful, comma, values)
    # Thousands marks would leave the numbers below a thousand unmarked.
    all_marked = not ((point == comma) & (point != 0)).any()
    if small or whole or all_marked:
        as_thousands = np.abs(point) > np.abs(comma)
        return np.where(doubtful, np.where(as_thousands == whole, point, comma), values)
    raise ValueError(
        f"the mark in {column.quote(int(doubtful.argmax()))} may be a decimal or a thousands "
        f"mark; give {setting('decimal', '.')} or {setting('decimal', ',')}"
    )
