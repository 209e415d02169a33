"""Collecting the wanted columns of every sound row."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.advice import setting
from .._origin import Origin, Topic, counted
from .cells import COMMENT, Row, filled_width, is_value
from .layout import Layout
from .limits import require_room

_CHUNK_ROWS = 10_000
_SUMMARY = re.compile(
    r"(?:(?:grand|sub|daily|day)[ -]?)?"
    r"(?:totals?|totale|totaal|sum|summe|somme|gesamt|mean|average|avg|median|mittelwert|moyenne"
    r"|min|max|minimum|maximum|count|percent|percentage|\d+(?:th|%) ?percentile|合计|合計|итого)\b",
    re.IGNORECASE,
)


@dataclass
class Column:
    """A column's cells, joined in chunks: a string for each cell would take ten times the room."""

    label: str
    name: str
    lines: "array[int]"
    row_name: str
    _chunks: list[str] = field(default_factory=list)

    def extend(self, cells: list[str]) -> None:
        self._chunks.append("\0".join(cells))

    def chunks(self) -> Iterator[list[str]]:
        return (chunk.split("\0") for chunk in self._chunks)

    def convert(self, parse: Callable[[str], Any], dtype: Any = float) -> NDArray[Any]:
        """`parse` of every cell. It runs once for each distinct cell of a chunk."""
        parts = []
        for cells in self.chunks():
            index = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
            parsed = np.array([parse(cell) for cell in index], dtype=dtype)
            parts.append(parsed[[index[cell] for cell in cells]])
        return np.concatenate(parts)

    def quote(self, row: int) -> str:
        """Where a cell stands and what it holds, for a message."""
        skipped = 0
        for cells in self.chunks():
            if row < skipped + len(cells):
                break
            skipped += len(cells)
        return f"{self.row_name} {self.lines[row]}: {cells[row - skipped]!r:.60}"

    def report(self, bad: NDArray[np.bool_], what: str, topic: Topic, origin: Origin) -> None:
        """Notes the cells that hold no usable `what`; if most do not, the column is wrong."""
        if not bad.any():
            return
        example = self.quote(int(bad.argmax()))
        if bad.mean() > 0.5:
            raise ValueError(
                f"most cells of {self.label} are not a {what} ({example}); check "
                f"{setting(f'{topic}_column')}"
            )
        origin.note(
            topic, f"no usable {what} in {counted(int(bad.sum()), 'row')} (first at {example})"
        )


Collect = Callable[[list[int]], dict[int, Column]]
"""Reads the rest of the file, and keeps the given columns."""


class _Screen:
    """Tells the table's rows from the others, and counts what it turns away."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.header = [name.casefold() for name in layout.header if name]
        self.names = set(self.header)
        self.skipped: Counter[str] = Counter()
        self.first_line: dict[str, int] = {}

    def skip(self, reason: str, line: int) -> bool:
        self.skipped[reason] += 1
        self.first_line.setdefault(reason, line)
        return False

    def admits(self, row: Row) -> bool:
        line, cells = row
        first = next(filter(None, cells), None)
        if first is None:
            return False
        if not first[:3].replace(".", "").isdigit():
            if COMMENT.match(first):
                is_row = len(cells) in self.layout.widths and sum(map(is_value, cells)) > 1
                return is_row and self.skip("commented out", line)
            if first.casefold() in self.names and self._is_header(cells, line):
                return self.skip("a repeat of the header", line)
            if _SUMMARY.match(first):
                return self.skip("a total or an average", line)
        if len(cells) in self.layout.widths:
            return True
        if len(cells) > self.layout.width >= filled_width(cells):
            return True
        return self.skip("too many or too few cells", line)

    def _is_header(self, cells: list[str], line: int) -> bool:
        names = [cell.casefold() for cell in cells if cell]
        if names != self.header and len(set(names) & self.names) > len(names) / 2:
            raise ValueError(f"another table starts at line {line}; put each in a file of its own")
        return names == self.header


def collect(
    rows: Iterable[Row], layout: Layout, wanted: Iterable[int], row_name: str, origin: Origin
) -> dict[int, Column]:
    lines = array("I")
    names = layout.names or [""] * layout.width
    columns = {i: Column(layout.label(i), names[i], lines, row_name) for i in wanted}
    screen = _Screen(layout)
    for line, cells in layout.titles:
        if len(cells) in layout.widths and all(map(is_value, cells)):
            screen.skip("numbers above the header", line)
    sound = filter(screen.admits, rows)
    while chunk := list(islice(sound, _CHUNK_ROWS)):
        lines.extend(line for line, _ in chunk)
        require_room(len(lines))
        for i, column in columns.items():
            column.extend([cells[i] if i < len(cells) else "" for _, cells in chunk])

    for reason, number in screen.skipped.items():
        where = f"{row_name} {screen.first_line[reason]}"
        origin.note("file", f"skipped {counted(number, 'row')}: {reason} (first at {where})")
    origin.skipped_rows = screen.skipped.total()
    if origin.skipped_rows > max(len(lines), 20) or not lines:
        raise ValueError(
            f"most rows are not part of one table ({'; '.join(origin.notes())}); check "
            f"{setting('separator')}"
        )
    return columns
