"""The table's shape: its column names, its first row and its width."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from .cells import Row, filled_width, is_unit
from .header import data_rows, find_header, uncommented
from .names import role_of, spelled_out
from .options import BLANKS

_STAMP = re.compile(r"\d+[-./]\w+[-./]\d+ \d+:\d\d.*")


@dataclass(frozen=True)
class Layout:
    names: list[str] | None
    """One for each column, or None if there is no header or it does not fit the rows."""
    header: list[str]
    """The header as written; empty if there is none."""
    titles: list[Row]
    start: int
    """The index of the first row below the header."""
    sample: list[list[str]]
    """The first rows of data."""
    widths: range
    """The numbers of cells that a sound row has."""

    @property
    def width(self) -> int:
        return self.widths[-1]

    def sampled(self, column: int) -> list[str]:
        return [cells[column] for cells in self.sample if column < len(cells) and cells[column]]

    def label(self, column: int) -> str:
        name = self.names[column] if self.names else ""
        return f"column {column + 1}" + (f" ({name!r})" if name else "")


def _fitted(header: list[str], sample: list[list[str]], width: int, blanks: bool) -> list[str]:
    """`header` mended where it is short in a known way."""
    # Two quoted names with no separator between them are read as one with a quote inside.
    parted = [part for name in header for part in name.split('"')]
    if len(header) < len(parted) == width:
        return parted
    # Blanks split a timestamp into two cells, under one name.
    roles = [role_of(name)[0] for name in header]
    for i, (role, cells) in enumerate(zip(roles, pairwise(sample[0]), strict=False)):
        is_stamp = blanks and role in ("time", "date") and _STAMP.fullmatch(" ".join(cells))
        if is_stamp and (len(header) < width or "time" not in roles[i + 1 : i + 2]):
            return [*header[:i], "date", "time", *header[i + 1 :]]
    return header


def _with_units(header: list[str], below: list[Row], separator: str | None) -> list[str]:
    """`header` joined with a row of units among the rows `below` it."""
    for _, cells in below:
        units = uncommented(cells, separator)
        if any(map(is_unit, units)) and (separator != BLANKS or len(units) == len(header)):
            units = units + [""] * len(header)
            return [
                f"{name} {unit}" if is_unit(unit) else name
                for name, unit in zip(header, units, strict=False)
            ]
    return header


def _is_decoration(cells: list[str]) -> bool:
    """Whether a row below the header is one of units, of dashes or of nothing."""
    return any(map(is_unit, cells)) or not any(cell.strip("-=_:+[]() ") for cell in cells)


def _widths(sample: list[list[str]], header: list[str], separator: str | None) -> range:
    if separator is None:
        return range(1, max(map(filled_width, [header, *sample])) + 1)
    tally = Counter(map(len, sample))
    usual = tally.most_common(1)[0][0]
    if separator == BLANKS:
        return range(usual, usual + 1)
    # Some programs leave out empty cells at a row's end; a rare short row has lost a cell.
    common = [width for width, rows in tally.items() if rows > max(2, len(sample) / 10)]
    shortest = min([usual, *common])
    filled = Counter(map(filled_width, sample)).most_common(1)[0][0]
    longest = max(filled, filled_width(header)) if header else max([usual, *common])
    return range(min(shortest, longest), longest + 1)


def find_layout(head: list[Row], separator: str | None, wanted: Collection[str]) -> Layout:
    """`wanted` are the column names that the user gave, in lower case."""
    rows = [cells for _, cells in head]
    is_data = data_rows(rows)
    if not any(is_data):
        empty = not any(map(any, rows))
        raise ValueError("the file is empty" if empty else "the file has no rows of numbers")
    at, _ = find_header(rows, is_data, separator, wanted)
    first = is_data.index(True, at or 0)
    sample = [rows[i] for i in range(first, len(head)) if is_data[i]]
    if at is None:
        return Layout(None, [], head[:first], first, sample, _widths(sample, [], separator))

    written = uncommented(rows[at], separator)
    below = head[at + 1 : first]
    header = _with_units(spelled_out(written), below, separator)
    filled = Counter(map(filled_width, sample)).most_common(1)[0][0]
    header = _fitted(header, sample, filled, separator == BLANKS)
    widths = _widths(sample, header, separator)
    width = widths[-1]
    fits = separator is None or (
        len(header) == width if separator == BLANKS else len(header) >= width
    )
    names = (header + [""] * width)[:width] if fits else None
    start = at + 1
    while start < first and _is_decoration(rows[start]):
        start += 1
    return Layout(names, written, head[:at], start, sample, widths)
