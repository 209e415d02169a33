"""A result as a CSV table or an xarray Dataset."""

import csv
import dataclasses
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.extras import require
from .._support.files import FilePath, atomic_write
from .fields import Result, arrays_of, axes_of, meaning_of, parameters_of
from .summary import totals

TABLE_AXES = {"totals": ("t",), "sizes": ("t", "m"), "speeds": ("t", "v"), "joint": ("t", "v", "m")}
_BLOCK_ROWS = 2**14


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        try:
            writer = csv.writer(text, lineterminator="\n")
            writer.writerow(header)
            writer.writerows(rows)
        finally:
            text.detach()


def spreadsheet_text(text: str) -> str:
    """`text` as a cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def table_axes(table: str | None, has_speeds: bool) -> tuple[str, ...]:
    if table is None:
        table = "joint" if has_speeds else "sizes"
    if not isinstance(table, str) or table not in TABLE_AXES:
        raise ValueError(f"table must be one of {', '.join(TABLE_AXES)}, not {table!r:.60}")
    if "v" in TABLE_AXES[table] and not has_speeds:
        raise ValueError(f"the table {table!r} needs a result that was solved with v")
    return TABLE_AXES[table]


def to_csv(result: Result, path: FilePath, table: str | None) -> None:
    axes = table_axes(table, result.v is not None)
    arrays = {**arrays_of(result), "m": result.m}
    keys = {axis: arrays[axis] for axis in axes}
    values = {name: x for name, x in arrays.items() if axes_of(name) == axes}
    if axes == ("t",):
        values = {name: x for name, x in totals(result).items() if name != "t"}
    write_csv(path, [*keys, *values], _long_rows(list(keys.values()), list(values.values())))


def _long_rows(keys: list[NDArray[Any]], values: list[NDArray[Any]]) -> Iterator[Sequence[object]]:
    """One row for each point of the grid, made in blocks so that memory stays flat."""
    shape = tuple(key.size for key in keys)
    count = math.prod(shape)
    for first in range(0, count, _BLOCK_ROWS):
        index = np.unravel_index(np.arange(first, min(first + _BLOCK_ROWS, count)), shape)
        columns = [key[i] for key, i in zip(keys, index, strict=True)] + [x[index] for x in values]
        yield from zip(*(column.tolist() for column in columns), strict=True)


def to_xarray(result: Result) -> Any:
    xarray = require("xarray", "to_xarray()")
    arrays = {**arrays_of(result), "m": result.m}
    variables = {
        name: (axes_of(name), x, {"long_name": meaning_of(name)}) for name, x in arrays.items()
    }
    if result.initial is not None:
        variables["initial_m"] = (("initial_m",), np.arange(1, result.initial.size + 1), {})
    stats = {f"stats_{name}": x for name, x in dataclasses.asdict(result.stats).items()}
    return xarray.Dataset(
        variables, attrs={"model": result.model, **parameters_of(result), **stats}
    )
