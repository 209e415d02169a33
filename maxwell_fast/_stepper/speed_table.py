"""A speed distribution as the broken line that the kernels take for their flux."""

import math
import warnings

import numpy as np

from .._speeds import Speeds
from .._support.arguments import Floats

# Octaves of u towards 0, and of 1 − u towards 1, where a double runs out of digits.
_LOW_OCTAVES, _HIGH_OCTAVES = 104, 44
# A ppf may lose its way below this quantile.
_LEAST_RELIABLE = 1e-12
_SAG = 1e-7
_MOST_POINTS = 50_000


def speed_table(speeds: Speeds) -> tuple[tuple[Floats, Floats], float]:
    """Quantiles from 0 to 1 with their speeds, and the doubt about the fastest drivers.

    That is the error that they may add to the mean, over the spread of speeds.
    """
    low, high = (0.5 ** np.arange(2.0, octaves + 1) for octaves in (_LOW_OCTAVES, _HIGH_OCTAVES))
    u = np.unique(np.r_[low, np.arange(1, 512) / 512, 1 - high])
    v = _speeds_at(speeds, u)
    first = np.flatnonzero(~np.isfinite(v)).max(initial=-1) + 1
    u, v = u[first:], v[first:]
    median = float(np.interp(0.5, u, v))
    spread = float(np.diff(u) @ np.abs(v[1:] - median)) or 1.0
    (last, doubt), (u, v) = _last_speed(v[-3:] - median), _refined(speeds, u, v, spread)
    table = np.r_[0, u, 1], np.r_[v[0], v, max(v[-1], median + last)]
    return table, doubt * high[-1] / spread


def _speeds_at(speeds: Speeds, u: Floats) -> Floats:
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        v = np.asarray(speeds.ppf(u), dtype=float)
    if v.shape != u.shape or not np.isfinite(v[u >= _LEAST_RELIABLE]).all():
        raise ValueError("speeds.ppf must give one finite speed for each quantile in (0, 1)")
    return v


def _refined(speeds: Speeds, u: Floats, v: Floats, spread: float) -> tuple[Floats, Floats]:
    """Halves each piece until it hardly sags, then lifts the line to the mean of the curve."""
    sag = np.full(u.size - 1, np.nan)
    while (fresh := np.flatnonzero(np.isnan(sag))).size:
        middle = (u[fresh] + u[fresh + 1]) / 2
        speed = np.clip(np.nan_to_num(_speeds_at(speeds, middle)), v[fresh], v[fresh + 1])
        sag[fresh] = speed - (v[fresh] + v[fresh + 1]) / 2
        # All cars may be behind the slowest, so a piece counts for its share of those below it.
        rough = np.abs(sag[fresh]) * (u[fresh + 1] - u[fresh]) / middle > _SAG * spread
        rough &= (u[fresh] < middle) & (middle < u[fresh + 1]) & (u.size < _MOST_POINTS)
        split = fresh[rough]
        sag[split] = np.nan
        u, v = np.insert(u, split + 1, middle[rough]), np.insert(v, split + 1, speed[rough])
        sag = np.insert(sag, split + 1, np.nan)

    # A numerical ppf may dip by round-off.
    centre = np.searchsorted(u, 0.5)
    v = np.r_[np.minimum.accumulate(v[centre::-1])[:0:-1], np.maximum.accumulate(v[centre:])]
    width, rise = np.pad(np.diff(u), 1), np.pad(np.diff(v), 1, constant_values=np.inf)
    area = 2 / 3 * np.pad(sag, 1) * width
    room = 0.4 * np.minimum(rise[1:], rise[:-1])
    return u, v + np.clip((area[1:] + area[:-1]) / (width[1:] + width[:-1]), -room, room)


def _last_speed(v: Floats) -> tuple[float, float]:
    """The end that gives the last piece the mean of a power law, and the doubt about that mean.

    `v` is the speed above the median at the last three octaves.
    """
    if not v.min() > 0:
        return float(v[-1]), 0.0
    before, steepness = np.diff(np.log2(v)).tolist()
    if steepness > 0.999:
        return float(v[-1]), math.inf
    mean = float(v[-1]) / (1 - steepness)
    return 2 * mean - float(v[-1]), 3 * mean * abs(steepness - before) / (1 - steepness) ** 2
