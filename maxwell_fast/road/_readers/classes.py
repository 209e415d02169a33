"""What the wide and the long layout of counts by speed class share."""

import math

import numpy as np

from ..._support.arguments import Floats
from .._origin import Origin, counted
from .._traffic import Traffic
from .lanes import Labels, lane_columns, lanes
from .numbers import numbers
from .options import Options
from .ranges import Range, midpoints_and_widths
from .roles import Roles
from .table import Collect, Column

_ALL_LANES = ["total", "all", "both", "combined", "sum", "gesamt"]


def counts(column: Column, options: Options, origin: Origin) -> Floats:
    """A blank or a dash is no vehicle; anything else that is not a count is NaN."""
    count = numbers(column, options.decimal, strip=lambda x: x if x.strip("-") else "0", whole=True)
    usable = (count >= 0) & (count < 1e15)
    column.report(~usable, "count", "speed", origin)
    return np.where(usable, count, np.nan)


def collect_with_lanes(
    wanted: list[int], roles: Roles, collect: Collect, origin: Origin
) -> tuple[dict[int, Column], Labels | None]:
    indices, lane = [], None
    with origin.deferring("lane"):
        indices = lane_columns(roles)
    table = collect([*wanted, *indices])
    if indices:
        with origin.deferring("lane"):
            lane = lanes([table[i] for i in indices], False, origin)
    return table, lane


def class_traffic(
    ranges: list[Range], count: Floats, lane: Labels | None, units: str | None, origin: Origin
) -> Traffic:
    shape = midpoints_and_widths(ranges)
    speed, width = np.array([shape[it] for it in ranges]).T
    if lane is not None:
        is_sum = np.isin(np.char.lower(lane), _ALL_LANES)
        if is_sum.any() and not is_sum.all():
            origin.note(
                "speed", f"the lane {str(lane[is_sum][0])!r} is left out as the others' sum"
            )
            count = np.where(is_sum, 0.0, count)
    in_open_class = np.nansum(count[[math.isinf(high - low) for low, high in ranges]])
    if in_open_class:
        origin.note(
            "speed",
            f"open classes, with {counted(round(in_open_class), 'vehicle')}, are taken to be as "
            "wide as their neighbours",
        )
    traffic = Traffic(speed, units=units, lane=lane, count=count)
    traffic._class_widths = width
    return traffic
