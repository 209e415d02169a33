"""The table's shape: its column names, its first row and its width."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from .cells import MISSING, Row, filled_width, is_unit, is_value
from .header import LEAST_CLASSES, data_rows, find_header, uncommented
from .names import role_of, spelled_out
from .options import BLANKS
from .ranges import parse_range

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


def _total_follows_classes(header: list[str], sample: list[list[str]]) -> bool:
    """A sum right after the speed classes proves that their names are in the right places."""
    classes = [i for i, name in enumerate(header) if parse_range(name)]
    if len(classes) < LEAST_CLASSES:
        return False
    rows = [cells[classes[0] : classes[-1] + 2] for cells in sample]
    counts = [[float(x) for x in row] for row in rows if row and all(map(str.isdecimal, row))]
    return sum(0 < row[-1] == sum(row[:-1]) for row in counts) > len(sample) / 2


def _fitted(header: list[str], sample: list[list[str]], width: int, blanks: bool) -> list[str]:
    """`header` mended where it is short in a known way."""
    # Two quoted names with no separator between them are read as one with a quote inside.
    parted = [part for name in header for part in name.strip('"').split('"')]
    if len(header) < len(parted) == width:
        return parted
    if len(header) < width and _total_follows_classes(header, sample):
        return header + [""] * (width - len(header))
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
        units = uncommented(cells, header)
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


def _is_sparse_row(cells: list[str], data: list[str]) -> bool:
    """Whether `cells` are a row like `data` with values missing, and not a title."""
    return len(cells) == len(data) and all(
        cell.lower() in MISSING or is_value(cell) == is_value(other)
        for cell, other in zip(cells, data, strict=True)
    )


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
    at, _ = find_header(rows, is_data, wanted)
    first = is_data.index(True, at or 0)
    sample = [rows[i] for i in range(first, len(head)) if is_data[i]]
    if at is None:
        while first and _is_sparse_row(rows[first - 1], sample[0]):
            first -= 1
        return Layout(None, [], head[:first], first, sample, _widths(sample, [], separator))

    written = uncommented(rows[at], sample[0])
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
