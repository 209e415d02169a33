"""A small table of any kind, such as a road's segments, with its cells as text."""

from array import array
from dataclasses import dataclass

import numpy as np

from ..._support.arguments import Floats
from ..._support.files import FilePath, as_path
from .._origin import Origin
from .cells import COMMENT, HEAD_ROWS, filled_width
from .layout import find_layout
from .numbers import numbers
from .options import Options
from .source import open_rows
from .table import Column


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    """Empty if the table has none."""
    rows: list[list[str]]
    places: list[str]
    """Where each row stands, such as "line 7"."""
    decimal: str | None = None

    def numbers(self, column: int) -> Floats:
        """The column's numbers, counted from 0. NaN where a cell holds none."""
        cells = [row[column] for row in self.rows]
        lines = array("I", (int(place.split()[-1]) for place in self.places))
        found = Column(f"column {column + 1}", "", lines, self.places[0].split()[0])
        found.extend(cells)
        endless = [cell.lower() in ("inf", "infinity", "∞") for cell in cells]
        return np.where(endless, np.inf, numbers(found, self.decimal))


def read_table(
    path: FilePath,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: int | str | None = None,
) -> TextTable:
    """Reads every row below the header, bar comments. A row that does not fit is an error."""
    options = Options(None, {}, separator, decimal, encoding, None, None, sheet)
    file = as_path(path)
    try:
        with open_rows(file, options, Origin(file.name)) as source:
            every = list(source.rows)
        layout = find_layout(every[:HEAD_ROWS], source.separator, ())
        rows, places = [], []
        for line, cells in every[layout.start :]:
            if any(cells) and not COMMENT.match(cells[0]):
                places.append(f"{source.row_name} {line}")
                if filled_width(cells) > layout.width or (layout.header and not layout.names):
                    raise ValueError(f"{places[-1]} has more or fewer cells than the header")
                rows.append((cells + [""] * layout.width)[: layout.width])
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    return TextTable(layout.names or [], rows, places, decimal)
