"""Tables in which one row stands for several vehicles: intervals, and tallies of speeds."""

import numpy as np

from ...._support.advice import setting
from ...._support.arguments import Floats
from ..names import is_average_speed, is_tally, role_of, time_part_of, words
from .events import positions
from .roles import Roles

_STUDIED_ROWS = 5000
_STARTS = {"begin", "start", "from", "von", "debut"}
_PERIODS = _STARTS | {"interval", "period", "date", "month", "week"}
_VEHICLE = (["vehicle"], ["veh"], ["car"])
_CLOCK_SPAN = r"^[^:]*\d:\d\d ?(?:[-–]|to) ?\d\d?:\d\d$"
WHAT_IS_NEEDED = "Export one row for each vehicle, or counts by speed class."


def _counts_vehicles(roles: Roles, column: int) -> bool:
    cells = roles.layout.sampled(column)
    return roles.mostly(column) and set(cells) != {"1"} and not roles.numbers_the_rows(column)


def _lists_each_speed_once(roles: Roles, speed: int, count: int) -> bool:
    """A frequency table does, for each lane, hour or other group."""
    rows = [cells for cells in roles.layout.sample if len(cells) > speed]
    groups = [tuple(x for i, x in enumerate(row) if i not in (speed, count)) for row in rows]
    entries = {(group, row[speed]) for group, row in zip(groups, rows, strict=True)}
    return len(entries) == len(rows) >= 2 * len(set(groups))


def count_column(roles: Roles, speed: list[int]) -> list[int]:
    """Beside plain speeds, a "count" may as well be a running number or an hour's volume."""
    if "count" in roles.chosen or not speed:
        return roles.chosen.get("count", [])
    count = [i for i in roles.by_name("count") if _counts_vehicles(roles, i)]
    if not count or _lists_each_speed_once(roles, speed[0], count[0]):
        return count
    raise ValueError(
        f"{roles.layout.label(count[0])} may count the vehicles at each row's speed; give "
        f"{setting('count_column', count[0] + 1)} if so, or {setting('count_column', 'none')} if "
        f"each row is one vehicle"
    )


def _rows_a_tick(ticks: Floats | list[str]) -> int:
    """How many rows each tick has, or 0 if that varies, as it does where rows are vehicles."""
    _, rows = np.unique(ticks, return_counts=True)
    usual = int(np.median(rows))
    return usual if rows.size > 1 and (rows == usual).mean() > 0.8 else 0


def _even_clock(time: Floats) -> tuple[float, int, int]:
    """The step of the clock, or 0 if it has none; its ticks; and the rows of each."""
    time = time[~np.isnan(time)].round(2)
    steps = np.diff(np.unique(time)).round(2)
    step = float(np.quantile(steps, 0.3, method="lower")) if steps.size else 0.0
    # Intervals with no traffic are often left out.
    least_share = 0.4 if step >= 300 and not (steps % step).any() else 0.8
    if not step or (steps == step).mean() < least_share:
        return 0, 0, 0
    return step, steps.size + 1, _rows_a_tick(time)


def _ends_where_the_next_starts(roles: Roles, column: int) -> bool:
    is_start = _STARTS.intersection(words(roles.layout.name(column)))
    if not is_start or column + 1 == roles.layout.width:
        return False
    starts, ends = (list(dict.fromkeys(roles.layout.sampled(i))) for i in (column, column + 1))
    return len(starts) > 2 and starts[1:] == ends[:-1]


def _lists_vehicles(roles: Roles) -> bool:
    named = roles.where(lambda name: words(name)[:1] in _VEHICLE and not role_of(name)[0])
    return any(len(set(cells)) == len(cells) for cells in map(roles.layout.sampled, named))


def require_no_intervals(
    roles: Roles, speed: Floats | None, time: Floats | None, lanes: int, has_headways: bool
) -> None:
    """Refuses a table whose clock, names or counts show that its rows are periods of time."""
    layout, origin = roles.layout, roles.table.origin
    given = roles.chosen.get("count", [])
    tallies = [i for i in given + roles.where(is_tally) if _counts_vehicles(roles, i)]
    speeds = 0 if speed is None else np.unique(speed[:_STUDIED_ROWS]).size
    averages = [i for i in range(layout.width) if is_average_speed(layout.name(i))]
    is_summed = bool(tallies or averages)

    def refuse(evidence: str, rows_a_tick: int) -> None:
        # A frequency table for each hour lists the same speeds again and again.
        if not (tallies and rows_a_tick > 2 and 0 < speeds <= 1.5 * rows_a_tick):
            counted = f", and {layout.label(tallies[0])} counts vehicles" if tallies else ""
            raise ValueError(
                f"these are averages or counts over intervals, not single vehicles: "
                f"{evidence}{counted}. {WHAT_IS_NEEDED}"
            )

    if roles.where(lambda name: name.endswith("nVehContrib")):
        refuse("the columns are those of SUMO's induction loops", 1)
    step, ticks, rows = (0, 0, 0) if time is None else _even_clock(time[:_STUDIED_ROWS])
    if rows and (ticks > 2 or "count" in roles.chosen):
        evidence = f"the clock goes in even steps of {step:g} s"
        is_listed = has_headways or _lists_vehicles(roles)
        is_coarse = step % 60 == 0 and rows <= lanes and ticks > 3 and speeds > 1 and not is_listed
        if is_coarse or (is_summed and step >= 10):
            refuse(evidence, rows)
        elif ticks > 8 and positions(roles) and step <= 10:
            raise ValueError(
                f"this is a trajectory: {evidence} as the place changes. {WHAT_IS_NEEDED}"
            )
        elif ticks > 8 and not tallies:
            origin.note("file", f"each row is taken as a vehicle, though {evidence}")

    for i in range(layout.width):
        name, labels = layout.name(i), layout.sampled(i)
        is_hour = time_part_of(name) == "hour"
        is_plain = roles.mostly(i, _CLOCK_SPAN) or (is_hour and roles.numbers_the_rows(i))
        is_plain |= _ends_where_the_next_starts(roles, i)
        is_period = is_hour or role_of(name)[0] == "date" or _PERIODS.intersection(words(name))
        if len(labels) > 1 and (is_plain or (is_period and is_summed and time is None)):
            rows = _rows_a_tick(labels)
            if rows and (rows <= lanes or is_summed):
                refuse(f"{layout.label(i)} gives each row a period", rows)
