"""Counting one lane's platoons and its flow, from times or headways."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support.advice import setting
from .._support.arguments import Floats
from ._origin import counted
from ._units import HOUR

LONGEST_LULL = 6 * HOUR
"""A longer time without any vehicle is a break in the recording."""


@dataclass(frozen=True)
class Platoons:
    counts: NDArray[np.int64]
    """The number of platoons of 1, 2, … vehicles."""
    notes: list[str]


def _in_order(time: Floats) -> NDArray[np.intp]:
    """Vehicles with equal times keep their order, also in a file that lists the latest first."""
    if time[0] > time[-1]:
        return time.size - 1 - np.argsort(time[::-1], kind="stable")
    return np.argsort(time, kind="stable")


def _gaps(time: Floats) -> Floats:
    # Milliseconds: finer digits are the round-off of a clock near 10⁹ s.
    return np.diff(time, prepend=-np.inf).round(3)


def lane_headways(time: Floats | None, headway: Floats | None, threshold: float) -> Floats:
    """Each vehicle's headway in order of passage: inf for the first, NaN if unknown."""
    if headway is None:
        assert time is not None
        return _gaps(np.sort(time))
    if time is not None and not np.isnan(time).any():
        order = _in_order(time)
        headway, gap = headway[order], _gaps(time[order])
        # Counters write 0 for the first vehicle after a restart.
        unknown = np.isnan(headway) | ((headway == 0) & (gap > threshold + 1))
        headway = np.where(unknown & (gap > 0), gap, headway)
    return np.concatenate([[np.inf], headway[1:].round(6)])


def require_fine_clock(time: Floats, threshold: float) -> None:
    ticks = np.unique(time.round(3))
    tick = np.gcd.reduce(np.round(1000 * np.diff(ticks)).astype(np.int64)) / 1000
    # A few round numbers can be chance; ties on a coarse grid are not.
    if tick > threshold and (ticks.size < time.size or (tick % 60 == 0 and ticks.size > 5)):
        raise ValueError(
            f"the times go in steps of {tick:g} s, too coarse to tell headways of {threshold:g} s; "
            f"export them with seconds, or give {setting('headway_column')}"
        )
    if ticks.size < time.size / 4:
        raise ValueError(
            f"most vehicles share their time with others; check {setting('time_column')}"
        )


def count_platoons(headway: Floats, threshold: float) -> Platoons:
    """A vehicle follows if its headway is at most `threshold`, and otherwise leads."""
    leaders = np.flatnonzero(~(headway <= threshold))
    sizes = np.diff(leaders, append=headway.size)
    notes = []
    if unknown := int(np.isnan(headway).sum()):
        notes.append(f"{counted(unknown, 'vehicle')} with no headway counted as leading a platoon")
    if (tied := int((headway == 0).sum())) > 0.05 * headway.size:
        notes.append(
            f"{counted(tied, 'headway')} of 0: rows may be repeated or lanes mixed "
            f"({setting('lane_column')})"
        )
    return Platoons(np.bincount(sizes)[1:], notes)


def recorded_seconds(time: Floats) -> tuple[float, list[str]]:
    """For how long the counter ran, from the times of all lanes."""
    gaps = np.diff(np.sort(time[~np.isnan(time)]))
    breaks = gaps > LONGEST_LULL
    notes = []
    if breaks.any():
        notes.append(
            f"flow leaves out {counted(int(breaks.sum()), 'break')} of over "
            f"{LONGEST_LULL / HOUR:g} hours without a vehicle"
        )
    # n vehicles span n − 1 gaps.
    mean_gap = float(gaps[~breaks].mean()) if not breaks.all() else 0.0
    return (gaps.size + 1) * mean_gap or math.nan, notes


def seconds_from_headways(headway: Floats) -> tuple[float, list[str]]:
    """For how long a lane was counted, unless the counter caps long headways."""
    known = headway[headway <= LONGEST_LULL]
    if not known.any():
        return math.nan, []
    longest = known.max()
    at_cap, just_below = (
        (known == longest).sum(),
        ((known > 0.9 * longest) & (known < longest)).sum(),
    )
    if longest >= 9.9 and at_cap > max(3, just_below):
        return math.nan, [
            f"headways are capped at {longest:g} s, so flow and what follows from it need "
            f"{setting('time_column')}"
        ]
    return float(known.mean()) * headway.size, []
