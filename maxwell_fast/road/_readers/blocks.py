"""Rows of text in Arrow's memory: the one form that every kind of file is brought to."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

BLOCK_ROWS = 50_000
Row = tuple[int, list[str]]
"""A line number and that line's trimmed cells."""
Part = tuple[NDArray[np.intp], list[pa.Array]]
"""Which of a block's rows have a certain number of cells, and their columns."""


@dataclass
class Block:
    lines: NDArray[np.intp]
    parts: list[Part]
    _columns: dict[int, pa.Array] = field(default_factory=dict)

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(np.concatenate([rows for rows, _ in self.parts]), kind="stable")

    def column(self, index: int) -> pa.Array:
        """One cell of each row, trimmed; empty where a row is too short."""
        if index not in self._columns:
            cells = [
                it[index] if it[index:] else pa.repeat("", len(rows)) for rows, it in self.parts
            ]
            whole = pa.concat_arrays(cells).take(self._order) if cells[1:] else cells[0]
            bounds, text = raw_text(whole)
            ends = (text.take(it, mode="clip") for it in (bounds[:-1], bounds[1:] - 1))
            is_padded = text.size and any(it.min() <= ord(" ") for it in ends)
            self._columns[index] = pc.ascii_trim_whitespace(whole) if is_padded else whole
        return self._columns[index]

    def filled(self) -> NDArray[np.bool_]:
        """Which rows hold any text."""
        found = np.zeros(self.lines.size, bool)
        for rows, columns in self.parts:
            found[rows] = np.any([np.diff(raw_text(it)[0]) > 0 for it in columns], axis=0)
        return found

    def listed(self, which: NDArray[np.intp]) -> list[Row]:
        found: dict[int, list[str]] = {}
        for rows, columns in self.parts:
            places = np.flatnonzero(np.isin(rows, which))
            cells = [map(str.strip, column.take(places).to_pylist()) for column in columns]
            found |= {row: it for row, *it in zip(rows[places].tolist(), *cells, strict=True)}
        return [(int(self.lines[row]), found[row]) for row in which.tolist()]

    def cut(self, span: range) -> "Block":
        return Block(self.lines, [(rows, it[span.start : span.stop]) for rows, it in self.parts])


def blocks_of(rows: Iterable[Row]) -> Iterator[Block]:
    """`rows` must be of one length."""
    remaining = iter(rows)
    while some := list(islice(remaining, BLOCK_ROWS)):
        lines, cells = zip(*some, strict=True)
        columns = [pa.array(column, pa.string()) for column in zip(*cells, strict=True)]
        yield Block(np.array(lines), [(np.arange(len(lines)), columns)])


def read_ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """`blocks`, of which the next is parsed on another core while this one is in use."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, blocks, None)
        while block := coming.result():
            coming = pool.submit(next, blocks, None)
            yield block


def raw_text(cells: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell starts and the last ends, and the bytes, as Arrow holds them."""
    _, bounds, text = cells.buffers()
    first = np.frombuffer(bounds, np.int32, len(cells) + 1, 4 * cells.offset)
    return first, np.frombuffer(text or b"", np.uint8)


def mask(truths: pa.Array) -> NDArray[np.bool_]:
    return np.array(truths, dtype=bool)
