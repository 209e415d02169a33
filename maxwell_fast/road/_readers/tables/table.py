"""A table, and the columns that are collected from its sound rows."""

import io
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...._support.advice import setting
from ..._origin import Origin, Topic, counted
from ..blocks import Block, mask, raw_text, read_ahead
from ..cells import is_value
from ..limits import require_room
from ..options import Options
from .layout import Layout
from .screen import CAPTION, MARKED, MISFIT, SUMMARY, Screen

_TEXT = pa.schema({"cells": pa.string()})


def _by_shape(cells: pa.Array) -> Iterable[tuple[str, NDArray[np.intp]]]:
    bounds, text = raw_text(cells)
    digit = text - np.uint8(ord("0"))
    zeroed = text - digit * (digit < 10)
    shapes = pa.StringArray.from_buffers(len(cells), pa.py_buffer(bounds), pa.py_buffer(zeroed))
    if pc.all(pc.equal(shapes, shapes[0])).as_py():
        return [(shapes[0].as_py(), np.arange(len(cells)))]
    coded = shapes.dictionary_encode()
    index = coded.indices.to_numpy().astype(np.min_scalar_type(len(coded.dictionary)))
    groups = np.split(np.argsort(index, kind="stable"), np.bincount(index).cumsum()[:-1])
    return zip(coded.dictionary.to_pylist(), groups, strict=True)


@dataclass(frozen=True)
class Column:
    label: str
    name: str
    cells: pa.ChunkedArray
    lines: NDArray[np.uint32]
    table: "Table"

    def distinct(self) -> tuple["Column", NDArray[np.unsignedinteger]]:
        """The different cells, each with its first line, and which of them each row has."""
        coded = self.cells.dictionary_encode()
        cells = pa.chunked_array([coded.chunks[-1].dictionary])
        smallest = np.min_scalar_type(len(cells))
        index = np.concatenate(
            [it.indices for it in coded.chunks], dtype=smallest, casting="unsafe"
        )
        del coded
        pa.default_memory_pool().release_unused()
        lines = np.empty(len(cells), np.uint32)
        lines[index[::-1]] = self.lines[::-1]
        return replace(self, cells=cells, lines=lines), index

    def convert(self, parse: Callable[[str], Any]) -> NDArray[Any]:
        """`parse` of every cell, for a column with few different ones."""
        different, index = self.distinct()
        return np.array([parse(cell) for cell in different.cells.to_pylist()])[index]

    def is_among(self, words: Iterable[str]) -> NDArray[np.bool_]:
        return mask(pc.is_in(pc.ascii_lower(self.cells), pa.array(list(words))))

    def shapes(self) -> Iterator[tuple[str, NDArray[np.intp], pa.Array]]:
        """The cells that differ only in their digits: such a cell with zeros, the rows, the cells.

        A column has few shapes however long it is. Python studies each, and Arrow converts.
        """
        start = 0
        for cells in filter(len, self.cells.chunks):
            if raw_text(cells)[1].max(initial=0) > 127:
                cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
            for shape, rows in _by_shape(cells):
                yield shape, start + rows, cells if rows.size == len(cells) else cells.take(rows)
            start += len(cells)

    def only(self, kept: NDArray[np.bool_]) -> "Column":
        return replace(self, cells=self.cells.filter(pa.array(kept)), lines=self.lines[kept])

    def quote(self, among: NDArray[np.bool_]) -> str:
        """Where the first of some cells stands and what it holds, for a message."""
        row = int(among.argmax())
        return f"{self.table.row_name} {self.lines[row]}: {self.cells[row].as_py()!r:.60}"

    def report(self, bad: NDArray[np.bool_], what: str, topic: Topic) -> None:
        """Notes the cells that hold no usable `what`; if most do not, the column is wrong."""
        if bad.mean() > 0.5:
            raise ValueError(
                f"most cells of {self.label} are not a {what} ({self.quote(bad)}); check "
                f"{setting(f'{topic}_column')}"
            )
        if bad.any():
            rows = counted(int(bad.sum()), "row")
            self.table.origin.note(
                topic, f"no usable {what} in {rows} (first at {self.quote(bad)})"
            )


@dataclass
class Table:
    layout: Layout
    blocks: Iterator[Block]
    row_name: str
    options: Options
    origin: Origin
    guessed_days: dict[str, float] = field(default_factory=dict)
    """The dates whose order nothing stated, as they were read. Other files may know better."""

    def _sound_rows(self, strict: bool) -> Iterator[tuple[Block, NDArray[np.bool_]]]:
        screen = Screen(self.layout)
        found: dict[str, list[int]] = {}
        for line, cells in self.layout.titles:
            if len(cells) in self.layout.widths and all(map(is_value, cells)):
                found.setdefault("numbers above the header", []).append(line)
        for block in read_ahead(self.blocks):
            sound = block.filled() & (block.lines >= self.layout.start)
            suspects = screen.suspects(block, sound)[::-1]
            for row, (line, cells) in zip(suspects, block.listed(suspects), strict=True):
                reason = screen.reason(line, cells, is_last=not sound[row + 1 :].any())
                if strict and reason in (MISFIT, SUMMARY):
                    raise ValueError(f"{self.row_name} {line} is no row of the table: {reason}")
                reason = None if strict and reason == CAPTION else reason
                if reason:
                    found.setdefault(reason, []).append(line)
                sound[row] = reason in (None, MARKED)
            yield block, sound
        for reason, lines in found.items():
            rows, where = counted(len(lines), "row"), f"(first at {self.row_name} {min(lines)})"
            if reason == MARKED:
                self.origin.note("file", f"read {rows} as data, despite a comment mark {where}")
            else:
                self.origin.note("file", f"skipped {rows}: {reason} {where}")
                self.origin.skipped_rows += len(lines)

    def collect(self, wanted: Iterable[int], strict: bool = False) -> dict[int, Column]:
        """Reads the rest of the file, once, and keeps the `wanted` columns.

        If `strict`, only comments and repeats of the header are skipped.
        """
        # One growing buffer for each column: many small arrays would fragment the memory.
        stores = {index: io.BytesIO() for index in wanted}
        writers = {index: pa.ipc.new_stream(it, _TEXT) for index, it in stores.items()}
        lines = array("I")
        for block, sound in self._sound_rows(strict):
            lines.frombytes(block.lines[sound].astype(np.uint32).tobytes())
            for index, writer in writers.items():
                cells = pa.record_batch([block.column(index)], schema=_TEXT)
                writer.write(cells if sound.all() else cells.filter(pa.array(sound)))
            require_room(len(lines), sum(it.tell() for it in stores.values()))
        if self.origin.skipped_rows > max(len(lines), 20) or not lines:
            raise ValueError(
                f"most rows are not part of one table ({'; '.join(self.origin.notes())}); check "
                f"{setting('separator')}"
            )
        every, layout = np.frombuffer(lines, np.uint32), self.layout
        columns = {}
        for index, store in stores.items():
            cells = pa.ipc.open_stream(pa.py_buffer(store.getbuffer())).read_all()[0]
            columns[index] = Column(layout.label(index), layout.name(index), cells, every, self)
        return columns
