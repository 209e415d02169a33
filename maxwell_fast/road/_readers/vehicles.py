"""A table with one row a vehicle."""

import numpy as np

from ..._support.advice import setting
from ..._support.arguments import Floats
from .._origin import Origin, Topic
from .._traffic import Traffic
from .._units import SECONDS_PER
from .cells import MISSING
from .lanes import lane_columns, lanes
from .names import time_unit_of
from .numbers import numbers
from .options import Options
from .roles import Roles, listing
from .speeds import speeds
from .stamps import split_stamp
from .table import Collect, Column
from .times import times


def _speed_column(roles: Roles) -> list[int]:
    layout = roles.layout
    if found := roles.given_or_named("speed"):
        return found
    if "speed" in roles.chosen:
        return []
    if layout.width == 1 and roles.free and not layout.header:
        return [0]
    raise ValueError(
        "no column holds the speeds of single vehicles, and no three are classes like 30-40; "
        f"give {setting('speed_column')}: {listing(layout)}"
    )


def _headways(column: Column, options: Options, origin: Origin) -> Floats:
    headway = numbers(column, options.decimal, strip=lambda cell: cell.removesuffix("s").strip())
    if np.isnan(headway).all():
        headway = column.convert(lambda cell: split_stamp(cell)[1] if ":" in cell else np.nan)
    headway = headway * SECONDS_PER[time_unit_of(column.name) or "s"]
    # A lane's first vehicle has none, so blanks are counted later, lane by lane.
    blank = column.convert(lambda cell: cell.lower() in MISSING, bool)
    usable = headway >= 0
    column.report(~usable & (~blank | ~usable.any()), "headway", "headway", origin)
    if np.median(headway[usable]) > 600:
        raise ValueError(
            f"the headways in {column.label} are too long for seconds; add the unit to its name, "
            f"as in 'headway (ms)', or use the times with {setting('headway_column', 'none')}"
        )
    return np.where(usable, headway, np.nan)


def read_vehicles(roles: Roles, collect: Collect, options: Options, origin: Origin) -> Traffic:
    found: dict[Topic, list[int]] = {}
    with origin.deferring("speed"):
        found["speed"] = _speed_column(roles)
    with origin.deferring("lane"):
        found["lane"] = lane_columns(roles)
    with origin.deferring("time"):
        found["time"] = roles.time()
    with origin.deferring("headway"):
        prefers_times = roles.chosen.get("time") and "headway" not in roles.chosen
        found["headway"] = [] if prefers_times else roles.given_or_named("headway")
    table = collect([index for indices in found.values() for index in indices])
    columns = {topic: [table[i] for i in indices] for topic, indices in found.items() if indices}
    origin.columns = {t: " and ".join(c.label for c in used) for t, used in columns.items()}

    speed = lane = time = headway = None
    units = options.units
    if "speed" in columns:
        with origin.deferring("speed"):
            speed, units = speeds(columns["speed"][0], roles.layout, options, origin)
    if "lane" in columns:
        with origin.deferring("lane"):
            optional = "lane" not in roles.chosen and len(columns["lane"]) == 2
            lane = lanes(columns["lane"], optional, origin)
    if "time" in columns:
        with origin.deferring("time"):
            time = times(columns["time"], lane, options, origin)
    if "headway" in columns:
        with origin.deferring("headway"):
            headway = _headways(columns["headway"][0], options, origin)
    if speed is None and time is None and headway is None:
        raise ValueError("; and ".join(origin.problems.values()) or "no column is left to read")
    return Traffic(speed, units=units, time=time, headway=headway, lane=lane)
