"""Splitting text into cells, which PyArrow's CSV parser does."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ..blocks import Block, Part, mask
from ..cells import COMMENT, HEAD_ROWS
from ..options import BLANKS, Options
from .blanks import delimit_blanks
from .marksman import speed_records
from .separator import NO_SEPARATOR, find_separator

_CHUNK_CHARACTERS = 1 << 20
_LONGEST_LINE = 100_000
_MOST_COLUMNS = 20_000
_LINES_IN_A_CELL = 100
_STAND_IN = "\x1f"
"""PyArrow takes only a separator of one byte."""
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\n]*(?=\n)', re.IGNORECASE)
_COMMENT_LINE = re.compile(rf"\n(?=[#*/%!`]){COMMENT.pattern}.*")


def _chunks(text: TextIO) -> Iterator[str]:
    """Pieces of `text` that end where a row ends."""
    while chunk := text.read(_CHUNK_CHARACTERS):
        rest = [text.readline(_LONGEST_LINE)]
        quotes = ('"' in chunk and chunk.count('"')) + rest[0].count('"')
        while quotes % 2 and len(rest) < _LINES_IN_A_CELL:
            rest.append(text.readline(_LONGEST_LINE))
            quotes += rest[-1].count('"')
        if max(chunk.find("\n") % len(chunk), *map(len, rest)) >= _LONGEST_LINE:
            raise ValueError(f"a line is over {_LONGEST_LINE:,} characters long: not a table")
        chunk += "".join(rest)
        # Padding, the byte-order marks of joined files, and the end mark of DOS.
        for invisible in "\0\ufeff\u200b\x1a":
            chunk = chunk.replace(invisible, "") if invisible in chunk else chunk
        yield chunk if chunk.endswith("\n") else chunk + "\n"


def _parse(text: str, separator: str, width: int) -> list[Part]:
    """The rows of `text`. PyArrow takes one width at a time, so the others get a turn each."""
    if width > _MOST_COLUMNS:
        raise ValueError(f"a line has over {_MOST_COLUMNS:,} cells: not a table")
    others: dict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        others[row.actual_columns][row.number - 1] = row.text
        return "skip"

    data, names = text.encode(errors="replace"), list(map(str, range(width)))
    table = pyarrow.csv.read_csv(
        pa.py_buffer(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values='"' in text,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, "string"), check_utf8=False),
    )
    late = list(chain(*others.values()))
    columns = [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
    parts = [(np.delete(np.arange(len(table) + len(late)), late), columns)]
    for its_width, rows in others.items():
        ((_, columns),) = _parse("\n".join(rows.values()) + "\n", separator, its_width)
        parts.append((np.array(list(rows)), columns))
    return parts


def _line_breaks(parts: list[Part], first: int, separator: str) -> NDArray[np.intp]:
    """How many line breaks stand within the cells of the rows before each."""
    breaks = np.zeros(sum(rows.size for rows, _ in parts), np.intp)
    swallowing = []
    for rows, columns in parts:
        like_a_row = (
            rf"\n[^\n]*(?:{re.escape(separator)}[^\n]*){{{min(len(columns) - 1, 50) or 1}}}"
        )
        for cells in columns:
            breaks[rows] += pc.count_substring(cells, "\n").to_numpy()
            found = [pc.match_substring_regex(cells, it) for it in (like_a_row, r"\n.*\d")]
            swallowing += rows[mask(pc.and_(*found))].tolist()
    before = breaks.cumsum() - breaks
    if swallowing:
        row = min(swallowing)
        raise ValueError(f"line {first + row + before[row]}: a quotation mark is not closed")
    return before


def _delimited(chunks: Iterable[str], separator: str) -> Iterator[Block]:
    first = 1
    for chunk in chunks:
        mark = separator if separator.isascii() and separator != NO_SEPARATOR else _STAND_IN
        chunk = chunk.replace(separator, mark)
        if '"' in chunk:
            # A quotation mark in a comment must not open a cell, and one after padding must.
            chunk = _COMMENT_LINE.sub(lambda line: line[0].replace('"', ""), "\n" + chunk)
            for start in (mark, "\n"):
                chunk = re.sub(f'{re.escape(start)} +"', f'{start}"'.replace("\\", r"\\"), chunk)
            chunk = chunk[1:]
        some = chunk[-4000:].split("\n")[-30:-1] or [""]
        widths = Counter(len(next(csv.reader([line], delimiter=mark))) for line in some)
        parts = _parse(chunk, mark, max(widths.most_common(1)[0][0], 1))
        lines = first + np.arange(sum(rows.size for rows, _ in parts))
        if '"' in chunk and chunk.count("\n") > lines.size:
            lines += _line_breaks(parts, first, mark)
        for _, columns in parts:
            if separator == NO_SEPARATOR:
                columns[:] = [pc.utf8_trim(it, '",; ') for it in columns]
            elif separator == _STAND_IN and '"' in chunk:
                columns[:] = [pc.replace_substring(it, _STAND_IN, " ") for it in columns]
        yield Block(lines, parts)
        first += chunk.count("\n") if '"' in chunk else lines.size


def text_blocks(text: TextIO, options: Options) -> tuple[str, Iterator[Block]]:
    """The separator, and the rows."""
    chunks = speed_records(_chunks(text))
    start, separator = next(chunks, "\n"), options.separator
    if hint := _EXCEL_HINT.match(start):
        separator, start = separator or hint[1], start[hint.end() :]
    head = start.split("\n", HEAD_ROWS)[:-1]
    separator = separator or find_separator(head, options)
    chunks = chain([start], chunks)
    if separator == BLANKS:
        return separator, _delimited(delimit_blanks(chunks, head, _STAND_IN), _STAND_IN)
    return separator, _delimited(chunks, separator)
