"""Calendar dates in any usual spelling."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ..._support.advice import setting
from ..._support.arguments import Floats
from .._origin import Origin
from .options import DATE_ORDERS

_EPOCH = datetime.date(1970, 1, 1)
SERIAL_EPOCH = (datetime.date(1899, 12, 30) - _EPOCH).days
"""Day zero of spreadsheets."""
_MONTHS = (
    "January Januar janvier janv enero ene gennaio gen januari",
    "February Februar février févr febrero febbraio februari",
    "March März Mär Mrz mars marzo maart mrt",
    "April avril avr abril abr aprile",
    "May Mai mayo maggio mag mei",
    "June Juni juin junio giugno giu",
    "July Juli juillet juil julio luglio lug",
    "August août agosto ago augustus",
    "September Sept septembre septiembre settembre set",
    "October Oktober Okt octobre octubre ottobre ott",
    "November novembre noviembre",
    "December Dezember Dez décembre déc diciembre dicembre dic",
)
_MONTH_OF = {
    name: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in [names[:3].lower(), *names.lower().split()]
}


def _fields(text: str, order: str) -> tuple[str, ...]:
    """Year, month and day as written, if `text` can be read in `order`."""
    digits = re.findall(r"\d+", text)
    months = [
        _MONTH_OF[word] for word in re.findall(r"[^\W\d_]+", text.lower()) if word in _MONTH_OF
    ]
    if months and len(digits) == 2:
        day, year = digits if len(digits[0]) < 4 else reversed(digits)
        return year, str(months[-1]), day
    if len(digits) == 1 and len(digits[0]) in (6, 8):
        (run,) = digits
        cuts = (len(run) - 4, len(run) - 2) if order == "ymd" else (2, 4)
        digits = [run[: cuts[0]], run[cuts[0] : cuts[1]], run[cuts[1] :]]
    elif len(digits) == 3 and len(digits[0]) == 4:
        order = "ymd"
    return tuple(digits[order.index(part)] for part in "ymd") if len(digits) == 3 else ()


def _day(text: str, order: str) -> float:
    """Days since 1970, or NaN."""
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]0*)?", text):
        return int(text[:5]) + SERIAL_EPOCH
    try:
        year, month, day = map(int, _fields(text, order))
        year += 2000 if year < 70 else 1900 if year < 100 else 0
        return (datetime.date(year, month, day) - _EPOCH).days if 1900 < year < 2200 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def days(texts: Sequence[str], order: str | None, origin: Origin) -> Floats:
    """Days since 1970 for a file's distinct dates, which are all read in one order."""
    readings = {o: np.array([_day(text, o) for text in texts]) for o in [order or "dmy"]}
    if order is None:
        readings |= {o: np.array([_day(text, o) for text in texts]) for o in ("mdy", "ymd")}
    known = {o: ~np.isnan(read) for o, read in readings.items()}
    most = max(mask.sum() for mask in known.values())
    best = [o for o in readings if known[o].sum() == most]
    first = readings[best[0]]
    if not most:
        return first
    # Only the days between dates matter, so readings that differ by a shift agree.
    since = {o: readings[o] - np.nanmin(readings[o]) for o in best}
    if all(np.array_equal(since[o], since[best[0]], equal_nan=True) for o in best):
        return first
    unbroken = [o for o in best if np.nanmax(since[o]) < 2 * most + 7]
    if len(unbroken) == 1:
        (order,) = unbroken
        origin.note(
            "time",
            f"dates were read {DATE_ORDERS[order]}, as days in a row ({setting('date_order')})",
        )
        return readings[order]
    ways = " or ".join(DATE_ORDERS[o] for o in best)
    raise ValueError(
        f"dates such as {texts[0]!r} can be read {ways}; give {setting('date_order', *best)}"
    )
