"""Numbers with either decimal mark, and with or without thousands marks."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...._support.advice import setting
from ...._support.arguments import Floats
from ..blocks import mask
from ..tables.table import Column


def _grammar(decimal: str, group: str) -> str:
    whole = rf"\d+|\d{{1,3}}(?:[{group} '’]\d{{3}})+"
    return rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_STUDIED_ROWS = 10_000
NUMBER = "|".join(_GRAMMARS.values())


def _floats(cells: pa.Array, shape: str, decimal: str) -> Floats:
    for mark in set(shape) & set(".,'’ ") - {decimal}:
        cells = pc.replace_substring(cells, mark, "")
    if decimal == ",":
        cells = pc.replace_substring(cells, ",", ".")
    return np.asarray(cells.cast(pa.float64()))


def numbers(
    column: Column,
    *,
    strip: Callable[[str], str] = str,
    small: bool = False,
    whole: bool = False,
) -> Floats:
    """The column's numbers, NaN where a cell holds none. `strip` removes a unit from a cell.

    "1,234" can be read in two ways. The column's other cells settle it, or the knowledge that
    the numbers are `small` (below a thousand) or `whole`.
    """
    first = column.cells[:_STUDIED_ROWS]
    if len(first.unique()) < len(first) / 4:
        different, index = column.distinct()
        return numbers(different, strip=strip, small=small, whole=whole)[index]
    given = column.table.options.decimal
    values = np.full(column.lines.size, np.nan)
    doubtful = {mark: np.zeros(values.size, bool) for mark in _GRAMMARS}
    evident, has_unmarked = set(), False
    for shape, rows, cells in column.shapes():
        bare = strip(shape.strip()) if "0" in shape else ""
        marks = [mark for mark in given or _GRAMMARS if re.fullmatch(_GRAMMARS[mark], bare, re.A)]
        if not marks or bare not in shape:
            continue
        if bare != shape:
            cells = pc.utf8_slice_codeunits(cells, shape.index(bare), shape.index(bare) + len(bare))
        written = [mark for mark in marks if mark in bare]
        values[rows] = found = _floats(cells, bare, (written or marks)[0])
        if len(marks) == 2 and written:
            below_one = mask(pc.starts_with(pc.utf8_ltrim(cells, "+-"), "0"))
            doubtful[written[0]][rows] = ~below_one
            evident.update(written if found[below_one].any() else [])
        elif len(marks) == 1:
            evident.update(marks)
        else:
            has_unmarked |= bool(found.any())

    either = doubtful["."] | doubtful[","]
    if len(evident) == 1 and not small:
        thousands = doubtful["," if "." in evident else "."]
    elif small or whole or not has_unmarked or not either.any():
        # Thousands marks would leave the numbers below a thousand unmarked.
        thousands = either & whole
    else:
        raise ValueError(
            f"the mark in {column.quote(either)} may be a decimal or a thousands "
            f"mark; give {setting('decimal', '.')} or {setting('decimal', ',')}"
        )
    values[thousands] = np.round(1000 * values[thousands])
    values[np.isinf(values)] = np.nan
    return values
