"""From speed classes as they are written to the speeds that each one covers."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from ...._support.advice import setting
from ..._origin import Origin
from ..ranges import Range


def _is_closed(limits: Range) -> bool:
    return 0 < limits[1] - limits[0] < math.inf


def mended(written: list[Range], origin: Origin) -> dict[Range, Range]:
    """Each class, in order. One with a mistyped limit gets the place that its neighbours leave."""
    result = {it: it for it in written}
    pairs = [(a, b) for a, b in pairwise(written) if _is_closed(a) and _is_closed(b)]
    if not pairs:
        return result
    gap = Counter(b[0] - a[1] for a, b in pairs).most_common(1)[0][0]
    width = Counter(b - a for a, b in filter(_is_closed, written)).most_common(1)[0][0]
    for i, it in enumerate(written):
        before, after = written[max(i - 1, 0) : i], written[i + 1 : i + 2]
        low = before[0][1] + gap if before else after[0][0] - gap - width
        place = (low, low + width)
        fills_a_hole = bool(before and after) and after[0][0] - gap == place[1]
        clashes = it[0] >= it[1] or any(a[1] > b[0] for a, b in pairwise([*before, it, *after]))
        one_is_right = (it[0] == place[0]) != (it[1] == place[1])
        is_at_end = not (before and after) and (
            it[0] >= it[1] or it[bool(before)] == place[bool(before)]
        )
        if gap in (0, 1) and one_is_right and (fills_a_hole or (clashes and is_at_end)):
            result[it] = place
            origin.note(
                "speed",
                "the class {:g}-{:g} was read as {:g}-{:g}, like the others".format(*it, *place),
            )
    return result


def from_single_speeds(speeds: list[float], meaning: str | None, origin: Origin) -> list[Range]:
    """Classes that are named by one speed each, in rising order."""
    meaning = meaning or ("lower" if speeds[0] == 0 else "upper" if speeds[-1] > 250 else None)
    if meaning is None:
        raise ValueError(
            f"the columns count vehicles in speed classes, so {setting('speed_column')} is of no "
            f"use, but each is named by one speed, such as {speeds[1]:g}; say which with "
            f"{setting('class_speed', 'lower', 'upper', 'middle')}"
        )
    what = "middle" if meaning == "middle" else f"{meaning} limit"
    origin.note(
        "speed", f"each class is taken to be named by its {what} ({setting('class_speed')})"
    )
    if meaning == "middle":
        around = [2 * speeds[0] - speeds[1], *speeds, 2 * speeds[-1] - speeds[-2]]
        return list(pairwise(max((a + b) / 2, 0) for a, b in pairwise(around)))
    last = math.inf if speeds[-1] > 250 else speeds[-1]
    return list(
        pairwise([*speeds, math.inf] if meaning == "lower" else [-math.inf, *speeds[:-1], last])
    )


def chained(counts: dict[Range, float], total: float | None) -> dict[Range, Range]:
    """Classes such as "<20, <30, <40", each of which starts where the one before ends."""
    result = {it: it for it in counts}
    below = sorted(it for it in counts if it[0] == -math.inf)
    above = sorted((it for it in counts if it[1] == math.inf), reverse=True)
    for chain in (below, above):
        grows = len(chain) > 1 and all(counts[a] <= counts[b] for a, b in pairwise(chain))
        if grows and len(chain) == len(counts) and total != sum(counts.values()):
            raise ValueError(
                "the counts grow from each class to the next, as if each included those before; "
                "give each class its own count and two limits, like 30-40"
            )
    result |= {b: (a[1], b[1]) for a, b in pairwise(below)}
    return result | {b: (b[0], a[0]) for a, b in pairwise(above)}


def midpoints_and_widths(ranges: Collection[Range]) -> dict[Range, tuple[float, float]]:
    """An open class is as wide as its neighbour. Classes like 30-34, 35-39 are five wide."""
    ordered = sorted(set(ranges))
    closed = [(low, high) for low, high in ordered if math.isfinite(high - low)]
    for low, high in ordered:
        if low >= high:
            raise ValueError(f"the speed class {low:g}-{high:g} holds no speed; mend its name")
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
