"""Counts with a row for each speed class."""

import math
from dataclasses import dataclass

import numpy as np

from ..._support.advice import setting
from ..._support.arguments import Floats
from .._origin import Origin
from .._traffic import Traffic
from .._units import speed_units_in
from .classes import class_traffic, collect_with_lanes, counts
from .names import role_of
from .numbers import numbers
from .options import Options
from .ranges import Range, parse_range
from .roles import Roles, listing
from .speeds import find_units, speeds
from .table import Collect, Column


@dataclass(frozen=True)
class LongColumns:
    speed: list[int]
    """A column of speeds or of ranges, or two columns of limits."""
    count: list[int]
    """Empty if each row is one vehicle."""
    has_classes: bool


def _holds_ranges(roles: Roles, column: int) -> bool:
    cells = roles.layout.sampled(column)[:100]
    return sum(parse_range(cell) is not None for cell in cells) > len(cells) / 2


def _speed_columns(roles: Roles) -> list[int]:
    if (named := roles.given_or_named("speed")) or "speed" in roles.chosen:
        return named
    limits = roles.by_name("lower", "speed") + roles.by_name("upper", "speed")
    if len(limits) == 2 and not any(":" in "".join(roles.layout.sampled(i)) for i in limits):
        return limits
    ranges = [i for i in roles.free if _holds_ranges(roles, i)]
    return ranges if len(ranges) == 1 else []


def _count_of_classes(roles: Roles, speed: list[int]) -> list[int]:
    names = roles.layout.names or [""] * roles.layout.width
    unnamed = [i for i in roles.free if i not in speed and role_of(names[i])[0] is None]
    count = [i for i in roles.by_name("count") or unnamed if roles.mostly(i)]
    if len(count) != 1 or _numbers_the_rows(roles, count[0]):
        raise ValueError(
            f"the speeds are classes; give {setting('count_column')}, or "
            f"{setting('count_column', 'none')} if each row is "
            f"one vehicle: {listing(roles.layout)}"
        )
    return count


def _numbers_the_rows(roles: Roles, column: int) -> bool:
    cells = roles.layout.sampled(column)
    if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    steps = np.diff([float(cell) for cell in cells])
    return bool((steps == 1).mean() > 0.9 or (steps.size > 15 and (steps > 0).mean() > 0.95))


def _count_of_speeds(roles: Roles, speed: int) -> list[int]:
    """Beside plain speeds, a "count" may as well be a running number or an hour's volume."""
    count = [i for i in roles.by_name("count") if roles.mostly(i)]
    if not count or set(roles.layout.sampled(count[0])) == {"1"}:
        return []
    if _numbers_the_rows(roles, count[0]):
        return []
    # A frequency table lists each speed once for each lane, hour or other group.
    rows = [cells for cells in roles.layout.sample if len(cells) > speed]
    groups = [tuple(x for i, x in enumerate(row) if i not in (speed, *count)) for row in rows]
    entries = {(group, row[speed]) for group, row in zip(groups, rows, strict=True)}
    if len(entries) == len(rows) >= 2 * len(set(groups)):
        return count
    raise ValueError(
        f"{roles.layout.label(count[0])} may count the vehicles at each row's speed; give "
        f"{setting('count_column', count[0] + 1)} if so, or {setting('count_column', 'none')} if "
        f"each row is one vehicle"
    )


def long_columns(roles: Roles) -> LongColumns | None:
    """The columns of a long table; None for any other."""
    try:
        speed = _speed_columns(roles)
    except ValueError:
        speed = []
    if not speed:
        if roles.chosen.get("count"):
            raise ValueError(
                f"{setting('count_column')} needs {setting('speed_column')}: "
                f"{listing(roles.layout)}"
            )
        return None
    has_classes = len(speed) == 2 or _holds_ranges(roles, speed[0])
    if "count" in roles.chosen:
        count = roles.chosen["count"]
    else:
        count = _count_of_classes(roles, speed) if has_classes else _count_of_speeds(roles, *speed)
    return LongColumns(speed, count, has_classes) if has_classes or count else None


def _limits(columns: list[Column], options: Options) -> tuple[Floats, set[str]]:
    """Each row's class, NaN if it has none, and the units that the cells name."""
    units: set[str] = set()

    def parse(cell: str) -> Range:
        units.update(speed_units_in(cell))
        return parse_range(cell) or (math.nan, math.nan)

    if len(columns) == 1:
        return columns[0].convert(parse), units
    low, high = (numbers(column, options.decimal, small=True) for column in columns)
    for limit, column, end in zip((low, high), columns, (-np.inf, np.inf), strict=True):
        limit[column.convert(lambda cell: cell.lower() in ("", "-", "+", "inf", "∞"), bool)] = end
    sound = (low < high) & (np.isfinite(low) | np.isfinite(high)) & (high > 0)
    return np.where(sound[:, None], np.column_stack([low, high]), np.nan), units


def read_long(
    found: LongColumns, roles: Roles, collect: Collect, options: Options, origin: Origin
) -> Traffic:
    table, lane = collect_with_lanes(found.speed + found.count, roles, collect, origin)
    columns = [table[i] for i in found.speed]
    origin.columns["speed"] = " and ".join(column.label for column in columns)
    count = np.ones(len(columns[0].lines))
    for index in found.count:
        count = counts(table[index], options, origin)
        origin.columns["speed"] += f", counted in {table[index].label}"
    if not found.has_classes:
        speed, units = speeds(columns[0], roles.layout, options, origin)
        return Traffic(speed, units=units, lane=lane, count=count)

    limits, in_cells = _limits(columns, options)
    usable = ~np.isnan(limits[:, 0])
    columns[0].report(~usable, "speed class", "speed", origin)
    origin.skipped_rows += int((~usable).sum())
    return class_traffic(
        [(low, high) for low, high in limits[usable].tolist()],
        count[usable],
        None if lane is None else lane[usable],
        find_units(roles.layout, columns, in_cells, options, origin),
        origin,
    )
