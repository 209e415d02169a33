"""The sheets of an xlsx, xlsb, xls or ods workbook, which calamine reads."""

import datetime
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from ...._support.limits import require_memory
from ..blocks import Block, blocks_of
from ..limits import pieces

_BYTES_PER_CELL = 32
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith(("xl/workbook.", "content.xml")) for name in archive.namelist())


def _require_room(archive: zipfile.ZipFile) -> None:
    """calamine holds a sheet's whole rectangle, which one stray cell can make vast."""
    size = rows = columns = 0
    for name in archive.namelist():
        with archive.open(name) as part:
            for piece in pieces(part):
                size += len(piece)
                if cells := _FILLED_CELL.findall(piece):
                    rows = max(rows, int(cells[-1][1]))
                    for letters in {letters for letters, _ in cells}:
                        number = sum((c - 64) * 26**i for i, c in enumerate(reversed(letters)))
                        columns = max(columns, number)
    require_memory(
        2 * size + _BYTES_PER_CELL * rows * columns,
        f"That is for a workbook of {rows:,} rows and {columns:,} columns; save the table as CSV.",
    )


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        text = str(value).removesuffix(".0")
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return f"{text}0" if text[-4:-3] == "." else text
    # calamine gives a time at the stroke of midnight as a date.
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)


def _guarded(call: Callable[..., Any], *arguments: Any) -> Any:
    from python_calamine import CalamineError

    try:
        return call(*arguments)
    except CalamineError as error:
        raise ValueError(
            f"the workbook is damaged or has a password ({error}); save it as xlsx or CSV"
        ) from error


def _sheet_blocks(book: Any, title: str) -> Iterator[Block]:
    sheet = _guarded(book.get_sheet_by_name, title)
    if sheet.start is None:
        return iter(())
    # The rows begin with the sheet's first, but the cells with the first column that is used.
    margin = [""] * sheet.start[1]
    return blocks_of(enumerate(([*margin, *map(_as_text, it)] for it in sheet.iter_rows()), 1))


def sheets(
    file: IO[bytes], archive: zipfile.ZipFile | None
) -> dict[str, Callable[[], Iterator[Block]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if archive is not None:
        _require_room(archive)
    file.seek(0)
    book = _guarded(CalamineWorkbook.from_filelike, file)
    titles = [it.name for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
    return {title: partial(_sheet_blocks, book, title) for title in titles}
