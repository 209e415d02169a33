"""A time column in seconds, however it is written."""

import numpy as np
from numpy.typing import NDArray

from ..._support.advice import setting
from ..._support.arguments import Floats
from .._origin import Origin
from .._traffic import LATEST_TIME
from .._units import DAY, HOUR, SECONDS_PER
from .dates import SERIAL_EPOCH
from .names import time_unit_of, words
from .numbers import numbers
from .options import Options
from .stamps import midnights, stamps
from .table import Column

# A road's typical gap between vehicles, in seconds, lies far inside these.
_SHORTEST_GAP, _LONGEST_GAP = 0.03, 900.0
_SERIAL_DATES = (20_000, 80_000)
_EPOCH_UNITS = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}


def _joined(columns: list[Column]) -> Column:
    first = columns[0]
    whole = Column(" and ".join(c.label for c in columns), "", first.lines, first.row_name)
    for chunks in zip(*(column.chunks() for column in columns), strict=True):
        # A spreadsheet's date carries a midnight that is not the vehicle's time.
        dates = [cell.removesuffix(" 00:00:00") for cell in chunks[0]]
        whole.extend([" ".join(cells) for cells in zip(dates, *chunks[1:], strict=True)])
    return whole


def _is_packed_clock(values: Floats, name: str) -> bool:
    """Whether numbers such as 80059 and 80102 are hhmmss, with or without a date before."""
    clock = values % 1e6
    fits = (values < 24e4) | ((values > 19e12) & (values < 22e12))
    if not (fits & (clock < 24e4) & (clock % 100 < 60) & (clock % 1e4 < 6e3)).all():
        return False
    # Plain seconds would by chance have shown a 60 to 99 by now.
    evident = np.unique(clock // 100).size > 5 and np.unique(clock % 100).size > 20
    return evident or "hhmmss" in "".join(words(name)) or bool(values.min() > 19e12)


def _plain_seconds(values: Floats, column: Column, origin: Origin) -> Floats:
    """Numbers of no stated unit, in seconds."""
    distinct = np.unique(values[~np.isnan(values)])
    gap = float(np.median(np.diff(distinct))) if distinct.size > 1 else 1.0
    middle = float(np.median(distinct))
    for unit, per_second in _EPOCH_UNITS.items():
        if 3e8 < middle / per_second < 5e9:
            origin.note("time", f"times were read as {unit} since 1970")
            return values / per_second
    if gap < _SHORTEST_GAP and _SERIAL_DATES[0] < middle < _SERIAL_DATES[1]:
        origin.note(
            "time", f"times were read as a spreadsheet's serial dates ({setting('time_units')})"
        )
        return (values + SERIAL_EPOCH) * DAY
    if not _SHORTEST_GAP <= gap <= _LONGEST_GAP:
        raise ValueError(
            f"the times in {column.label} are typically {gap:.3g} apart, which does not look like "
            f"seconds between vehicles; give {setting('time_units', *SECONDS_PER)}"
        )
    return values


def _mostly_numbers(column: Column, options: Options) -> bool:
    first = Column(column.label, column.name, column.lines, column.row_name)
    first.extend(next(column.chunks())[:200])
    return bool(np.isnan(numbers(first, options.decimal, small=True)).mean() <= 0.5)


def _seconds(columns: list[Column], options: Options, origin: Origin) -> tuple[Floats, bool]:
    """The times, and whether they run on from day to day."""
    column = columns[-1]
    if len(columns) <= 2 and _mostly_numbers(column, options):
        values = numbers(column, options.decimal)
        known = values[~np.isnan(values)]
        unit = options.time_units or time_unit_of(column.name)
        if unit is not None or not known.size or not _is_packed_clock(known, column.name):
            if unit is None and known.size:
                values = _plain_seconds(values, column, origin)
            time = values * SECONDS_PER[unit or "s"]
            runs_on = bool((time > DAY).any())
            if len(columns) == 1 or runs_on:
                return time, runs_on
            return time + midnights(columns[0], options.date_order, origin), True
        origin.note(
            "time", f"times were read as hours, minutes and seconds ({setting('time_units')})"
        )
    whole = _joined(columns) if len(columns) > 1 else column
    return stamps(whole, options.date_order, origin)


def _mend_clock(time: Floats, dated: bool, origin: Origin) -> Floats:
    """One lane's times, in the file's order, with the clock's jumps back taken out."""
    steps = np.diff(time)
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if backward > forward:
        return _mend_clock(time[::-1], dated, origin)[::-1]
    if backward > max(1, forward / 5):
        return time
    at_night = np.abs(time[1:] % DAY - 2.5 * HOUR) <= 1.5 * HOUR
    summer_ends = (steps < -HOUR / 6) & (steps >= -HOUR) & at_night
    new_day = (steps < -HOUR) & (not dated)
    if summer_ends.any():
        origin.note("time", "the clock goes back at night, taken as the end of summer time")
    if new_day.any():
        origin.note("time", "times have no date; a new day starts where the clock goes back")
    if (steps[~summer_ends & ~new_day] < -HOUR / 6).any():
        origin.note("time", "the times jump back and were sorted; check that no period is repeated")
    return time + np.concatenate([[0.0], np.cumsum(summer_ends * HOUR + new_day * DAY)])


def times(
    columns: list[Column], lane: NDArray[np.str_] | None, options: Options, origin: Origin
) -> Floats:
    time, dated = _seconds(columns, options, origin)
    time[np.abs(time) > LATEST_TIME] = np.nan
    known = ~np.isnan(time)
    shown = _joined(columns) if len(columns) > 1 and not known.all() else columns[0]
    shown.report(~known, "time", "time", origin)
    for rows in [known] if lane is None else (known & (lane == it) for it in np.unique(lane)):
        if rows.any():
            time[rows] = _mend_clock(time[rows], dated, origin)
    return time
