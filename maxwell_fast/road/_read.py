"""Reading a traffic counter's file."""

from collections.abc import Sequence
from typing import Any

from .._support.files import FilePath
from ._origin import ColumnChoice
from ._traffic import Traffic
from ._units import speed_unit


def read(
    path: FilePath | Sequence[FilePath] | Any,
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
    headway_units: str | None = None,
    class_speed: str | None = None,
) -> Traffic:
    """Reads vehicles, or counts by speed class. A keyword is needed only where a file is unclear.

    Parameters
    ----------
    path
        Text, a workbook, Parquet or SUMO's XML, packed or not; "-" for standard input; a pandas,
        Polars or Arrow data frame; or a list of these, all of one site.
    units
        Of the speeds: "km/h", "mph", "m/s" or "ft/s".
    speed_column, time_column, headway_column, lane_column, count_column
        A name, a number from 1, or "none". A list joins columns, such as a date and a clock.
    separator, decimal, encoding
        Of a text file, such as ";", "," and "cp1252".
    date_order
        "dmy", "mdy" or "ymd".
    time_units, headway_units
        Of plain numbers: "ms", "s", "min", "h" or "days".
    sheet
        A workbook's sheet, by name or by number from 1.
    class_speed
        What the one speed that names a class is: its "lower" or "upper" limit, or its "middle".

    Returns
    -------
    Traffic
        Its `notes` say what was skipped or assumed.

    Examples
    --------
    >>> traffic = mf.road.read(["june.csv.gz", "july.xlsx"], units="km/h")  # doctest: +SKIP
    """
    # PyArrow loads only when a file is read.
    from ._readers.options import Options
    from ._readers.values import read_all

    options = Options(
        units=None if units is None else speed_unit(units),
        columns={
            "speed": speed_column,
            "time": time_column,
            "headway": headway_column,
            "lane": lane_column,
            "count": count_column,
        },
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        date_order=date_order,
        time_units=time_units,
        headway_units=headway_units,
        class_speed=class_speed,
        sheet=sheet,
    )
    sources = list(path) if isinstance(path, list | tuple) else [path]
    if not sources:
        raise ValueError("path is an empty list: there is no file to read")
    return read_all(sources, options)
