"""Reading a traffic counter's file."""

from itertools import chain, islice

from .._support.files import FilePath, as_path
from ._origin import Origin
from ._readers.cells import HEAD_ROWS, Rows
from ._readers.layout import find_layout
from ._readers.long import long_columns, read_long
from ._readers.options import ColumnChoice, Options
from ._readers.roles import Roles, listing, wanted_names
from ._readers.source import open_rows
from ._readers.table import Column, collect
from ._readers.vehicles import read_vehicles
from ._readers.wide import class_columns, read_wide
from ._traffic import Traffic
from ._units import speed_unit


def read(
    path: FilePath,
    *,
    units: str | None = None,
    speed_column: ColumnChoice = None,
    time_column: ColumnChoice = None,
    headway_column: ColumnChoice = None,
    lane_column: ColumnChoice = None,
    count_column: ColumnChoice = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    time_units: str | None = None,
    sheet: int | str | None = None,
) -> Traffic:
    """Reads vehicles or counts by speed class from text, xlsx or SUMO's XML.

    A keyword is needed only where the file leaves the matter open.
    A column is a name, a number from 1, or "none". What was skipped or
    assumed is in the result's `notes`.
    """
    columns = {
        "speed": speed_column,
        "time": time_column,
        "headway": headway_column,
        "lane": lane_column,
        "count": count_column,
    }
    units = None if units is None else speed_unit(units)
    options = Options(units, columns, separator, decimal, encoding, date_order, time_units, sheet)
    file = as_path(path)
    origin = Origin(file.name)
    try:
        with open_rows(file, options, origin) as rows:
            traffic = _interpret(rows, options, origin)
    except ValueError as error:
        raise ValueError(f"{origin.name}: {error}") from None
    traffic._origin = origin
    return traffic


def _interpret(source: Rows, options: Options, origin: Origin) -> Traffic:
    head = list(islice(source.rows, HEAD_ROWS))
    layout = find_layout(head, source.separator, wanted_names(options))
    origin.listing = listing(layout)
    roles = Roles(layout, options)

    def columns(wanted: list[int]) -> dict[int, Column]:
        body = chain(head[layout.start :], source.rows)
        return collect(body, layout, wanted, source.row_name, origin)

    if class_columns(roles):
        return read_wide(roles, columns, options, origin)
    if found := long_columns(roles):
        return read_long(found, roles, columns, options, origin)
    return read_vehicles(roles, columns, options, origin)
