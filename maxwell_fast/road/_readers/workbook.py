"""A sheet of an xlsx workbook as rows."""

import datetime
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, BinaryIO

from ..._support.advice import setting
from ..._support.extras import require
from .._origin import Origin
from .cells import HEAD_ROWS, Row, Rows, is_value
from .header import names_a_table
from .limits import require_size
from .options import Options

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return f"{value}0" if len(str(value).partition(".")[2]) == 3 else str(value)
    if isinstance(value, datetime.timedelta):
        return _as_text(value.total_seconds())
    return "" if value is None else str(value).replace("\0", "").strip()


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # The size that a sheet declares is often wrong, and would cut the table short.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, [_as_text(value) for value in values]


def _choose_sheet(sheets: list[Any], choice: int | str | None, origin: Origin) -> Any:
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    if choice is not None:
        by_number = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
        known = by_number | {sheet.title.casefold(): sheet for sheet in sheets}
        if str(choice).casefold() not in known:
            raise ValueError(f"there is no sheet {choice!r}; the sheets are {titles}")
        return known[str(choice).casefold()]
    heads = [(sheet, [c for _, c in islice(_sheet_rows(sheet), HEAD_ROWS)]) for sheet in sheets]
    filled = [(s, head) for s, head in heads if any(any(map(is_value, c)) for c in head)]
    if len(filled) <= 1:
        return (filled or heads)[0][0]
    tables = [sheet for sheet, head in filled if names_a_table(head)]
    if len(tables) != 1:
        raise ValueError(
            f"several sheets hold numbers; choose among {titles} with {setting('sheet')}"
        )
    origin.note("file", f"only the sheet {tables[0].title!r} was read ({setting('sheet')})")
    return tables[0]


@contextmanager
def workbook_rows(file: BinaryIO, options: Options, origin: Origin) -> Iterator[Rows]:
    try:
        with zipfile.ZipFile(file) as archive:
            if not any(name.startswith("xl/workbook.xml") for name in archive.namelist()):
                raise ValueError("this zip archive is not an xlsx workbook; export as xlsx or CSV")
            require_size(sum(part.file_size for part in archive.infolist()), "the unpacked file")
        openpyxl = require("openpyxl", "Reading an xlsx file")
        with warnings.catch_warnings():
            # Its warnings are about styles and other parts that are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                yield Rows(
                    _sheet_rows(_choose_sheet(book.worksheets, options.sheet, origin)),
                    row_name="row",
                )
    except _DAMAGE as error:
        raise ValueError(f"the workbook is damaged ({error})") from error
