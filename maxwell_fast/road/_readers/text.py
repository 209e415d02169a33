"""CSV, TSV and blank-separated text as rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TextIO

from .cells import COMMENT, HEAD_ROWS, Row, Rows
from .options import BLANKS, Options
from .separator import NO_SEPARATOR, find_separator, split_at_blanks

_LONGEST_LINE = 100_000
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise ValueError(f"a line is over {_LONGEST_LINE:,} characters long: not a table")
        # Padding, the byte-order marks of joined files, and the end mark of DOS.
        yield line.replace("\0", "").replace("\ufeff", "").replace("\x1a", "")


def _delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    # A quotation mark in a comment must not open a cell.
    safe = (line.replace('"', "") if COMMENT.match(line) else line for line in lines)
    reader = csv.reader(safe, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallowed_rows(cells, separator):
                raise csv.Error("a quotation mark is not closed")
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed" if "field limit" in str(error) else error
        raise ValueError(f"line {number}: {cause}") from None


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell with line breaks holds what were meant to be further rows."""
    return any(
        line.count(separator) >= len(cells) - 1 and re.search(r"\d", line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def text_rows(text: TextIO, options: Options) -> Rows:
    remaining = _lines(text)
    head = list(islice(remaining, HEAD_ROWS))
    separator = options.separator
    if head and (hint := _EXCEL_HINT.fullmatch(head[0])):
        separator, head[0] = separator or hint[1], "\n"
    separator = separator or find_separator(head, options)
    lines = chain(head, remaining)
    if separator == BLANKS:
        return Rows(enumerate(map(split_at_blanks, lines), start=1), separator)
    if separator == NO_SEPARATOR:
        cells = ([line.strip().strip('",;').strip()] for line in lines)
        return Rows(enumerate(cells, start=1), separator)
    return Rows(_delimited(lines, separator), separator)
