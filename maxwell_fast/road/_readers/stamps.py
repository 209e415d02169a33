"""Times written with a clock, and perhaps a date."""

import math
import re
from functools import lru_cache

import numpy as np

from ..._support.arguments import Floats
from .._origin import Origin
from .._units import DAY, HOUR
from .cells import normal
from .dates import days
from .table import Column

_AFTER_CLOCK = (
    r"(?:\s*([ap])\.?m\b\.?)?\s*(?:Z\b|UTC|GMT|Uhr)?(?:\s*([-+])(\d\d):?(\d\d)?(?![\d:]))?"
)
_CLOCK = re.compile(
    rf"(?<!\d)(\d\d?)[:h](\d\d)(?:[:m](\d\d?)(?:[.,:](\d+))?)?{_AFTER_CLOCK}", re.IGNORECASE
)
# 080001, 08.00.01, and 0800 01 30 with hundredths.
_BARE_CLOCK = re.compile(
    rf"(\d\d?)[.-]?(\d\d)[. -]?(\d\d)(?:[., ](\d+))?{_AFTER_CLOCK}", re.IGNORECASE
)
_TO_THE_MINUTE = re.compile(r"[^:]*\d:\d\d")
_SECONDS = re.compile(r"[0-5]\d(?:\.\d+)?")
_BARE_DATE = re.compile(r"\d{8}(?=\d{6})|[^ T_]{6,}[ T_]|")


def split_stamp(text: str) -> tuple[str, float]:
    """The date as written, and the seconds since its midnight in UTC (NaN for no clock)."""
    if match := _CLOCK.search(text):
        date = text[: match.start()] + text[match.end() :]
    else:
        date = _BARE_DATE.findall(text)[0]
        match = _BARE_CLOCK.fullmatch(text, len(date))
        # 2024-03-31 is not 20:24:03 in a zone 31 hours behind.
        if match is None or (not date and "-" in text[3:5]):
            return "", math.nan
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = match.groups()
    hours, minutes, seconds = int(hour), int(minute), float(f"{second or 0}.{fraction or 0}")
    if minutes > 59 or seconds >= 61 or (half and hours > 12) or (date.strip() and hours > 24):
        return "", math.nan
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    if sign:
        minutes -= int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return date.strip(" T,_"), hours * HOUR + minutes * 60 + seconds


def stamps(column: Column, order: str | None, origin: Origin) -> tuple[Floats, bool]:
    """Each row's time in seconds, and whether the times have dates."""
    dates = {"": 0}

    def in_full(cell: str) -> tuple[int, float]:
        date, seconds = split_stamp(normal(cell)[:80])
        return dates.setdefault(date if re.search(r"\d", date) else "", len(dates)), seconds

    @lru_cache(maxsize=64)
    def minute(start: str) -> tuple[int, float] | None:
        return in_full(start) if _TO_THE_MINUTE.fullmatch(start) else None

    def parse(cell: str) -> tuple[int, float]:
        # Rows that follow each other mostly differ in their seconds alone.
        start, _, seconds = cell.rpartition(":")
        if _SECONDS.fullmatch(seconds) and (known := minute(start)):
            return known[0], known[1] + float(seconds)
        return in_full(cell)

    date_index, seconds = column.convert(parse).T
    if np.count_nonzero(date_index) <= date_index.size / 2:
        return np.where(date_index == 0, seconds, np.nan), False
    day = np.concatenate([[np.nan], days(list(dates)[1:], order, origin)])
    return day[date_index.astype(np.intp)] * DAY + seconds, True


def midnights(column: Column, order: str | None, origin: Origin) -> Floats:
    """The start of each row's date, in seconds."""
    dates: dict[str, int] = {}
    index = column.convert(
        lambda cell: dates.setdefault(normal(cell).removesuffix(" 00:00:00"), len(dates)), np.intp
    )
    return days(list(dates), order, origin)[index] * DAY
