"""Speeds and their unit."""

import numpy as np

from ..._support.advice import setting
from ..._support.arguments import Floats
from .._origin import Origin
from .._units import KMH_PER, speed_units_in, without_speed_units
from .cells import is_unit
from .layout import Layout
from .names import speed_units_of, words
from .numbers import numbers
from .options import Options
from .table import Column

FASTEST_KMH = 400
"""Anything above is a counter's code for a failed measurement, such as 999."""


def find_units(
    layout: Layout, columns: list[Column], in_cells: set[str], options: Options, origin: Origin
) -> str | None:
    """The unit that the speed columns state, or else the user, or else the title rows."""
    stated = in_cells.union(*(speed_units_of(column.name) for column in columns))
    for index, name in enumerate(layout.names or []):
        if {"unit", "units", "einheit"}.intersection(words(name)):
            stated.update(*map(speed_units_in, filter(is_unit, layout.sampled(index))))
    if len(stated) > 1:
        raise ValueError(f"the speeds mix {' and '.join(sorted(stated))}; convert them to one")
    if stated and options.units not in (None, *stated):
        raise ValueError(
            f"the file gives speeds in {stated.pop()}, but you gave "
            f"{setting('units', options.units)}"
        )
    if stated or options.units:
        return options.units or stated.pop()
    in_titles = speed_units_in(" ".join(" ".join(cells) for _, cells in layout.titles))
    if len(in_titles) != 1:
        return None
    units = in_titles.pop()
    origin.note(
        "speed", f"speeds are taken as {units}, which the title rows mention ({setting('units')})"
    )
    return units


def speeds(
    column: Column, layout: Layout, options: Options, origin: Origin
) -> tuple[Floats, str | None]:
    in_cells: set[str] = set()

    def strip(cell: str) -> str:
        if cell[-1:].isdigit():
            return cell
        if (bare := without_speed_units(cell))[-1:].isdigit():
            in_cells.update(speed_units_in(cell))
        return bare

    speed = numbers(column, options.decimal, strip=strip, small=True)
    units = find_units(layout, [column], in_cells, options, origin)
    negative = speed < 0
    if negative.mean() > 0.1 and np.unique(speed[negative]).size > 1:
        raise ValueError(
            f"many speeds are negative ({column.quote(int(negative.argmax()))}); if the sign is "
            f"the direction, put it in a column of its own and give that as "
            f"{setting('lane_column')}"
        )
    usable = (speed >= 0) & (speed * KMH_PER[units or "km/h"] <= FASTEST_KMH)
    column.report(~usable, "speed", "speed", origin)
    return np.where(usable, speed, np.nan), units
