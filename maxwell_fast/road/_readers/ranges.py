"""Labels of speed classes, such as "30-34 mph", "<20" and "80+"."""

import math
import re
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

from .._units import speed_units_in, without_speed_units
from .cells import normal

Range = tuple[float, float]
"""A class's limits as written; an open end is infinite."""

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_PREFIX = re.compile(r"^(?:speeds?|spd|v|vbin|bin|class)[\s_:]*")
_BETWEEN = re.compile(
    rf"(?:>=?|≥)?\s*{_NUMBER}\s*(?:[-–—~_]|\.\.+|to|_to_|bis|à|a)\s*(?:<=?|≤)?\s*{_NUMBER}"
    rf"|[(\[]{_NUMBER}\s*[,;]\s*{_NUMBER}[)\]]"
)
_BELOW = re.compile(rf"(?:<=?|≤|under|below|up to|less than|bis|unter)[\s_]*{_NUMBER}")
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above|more than|ab|über)[\s_]*{_NUMBER}"
    rf"|{_NUMBER}[\s_]*(?:\+|>|plus|(?:and|or) (?:over|above|more))"
)


@lru_cache(maxsize=4096)
def parse_range(label: str) -> Range | None:
    text = re.sub(r"\(\s*\)|\[\s*\]", "", without_speed_units(normal(label)).lower())
    text = _PREFIX.sub("", text).strip("_ ")
    if speed_units_in(label):
        text = re.sub(r"(?<=\d) (?=\d)", "-", text)
    for pattern in (_BETWEEN, _BELOW, _ABOVE):
        if match := pattern.fullmatch(text):
            limits = [float(x.replace(",", ".")) for x in match.groups() if x is not None]
            if pattern is _BETWEEN:
                return (limits[0], limits[1]) if limits[0] < limits[1] else None
            return (-math.inf, limits[0]) if pattern is _BELOW else (limits[0], math.inf)
    return None


def midpoints_and_widths(ranges: Collection[Range]) -> dict[Range, tuple[float, float]]:
    """An open class is as wide as its neighbour. Classes like 30-34, 35-39 are five wide."""
    ordered = sorted(set(ranges))
    closed = [(low, high) for low, high in ordered if math.isfinite(high - low)]
    for slower, faster in pairwise(ordered):
        if faster[0] < slower[1]:
            raise ValueError(
                "the speed classes {:g} to {:g} and {:g} to {:g} overlap; ".format(*slower, *faster)
                + "keep one set of classes in the file"
            )
    if not closed:
        raise ValueError("no speed class has both a lower and an upper limit")
    gaps = [faster[0] - slower[1] for slower, faster in pairwise(closed)]
    rounding = min(gaps) if gaps and min(gaps) <= 1 else 0.0

    result = {}
    for written in ordered:
        low, high = written
        if math.isinf(low):
            high = min(high, closed[0][0] - rounding)
            low = max(0.0, high - (closed[0][1] - closed[0][0]))
        elif math.isinf(high):
            low = max(low, closed[-1][1] + rounding)
            high = low + closed[-1][1] - closed[-1][0]
        result[written] = ((low + high) / 2, high - low + rounding)
    return result
