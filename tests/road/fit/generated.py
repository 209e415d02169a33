"""Counts with a known truth, drawn from the exact joint law of platoon size and speed.

Nothing here uses the code of the fit. Drivers' speeds are normal, cut at three deviations.
"""

import runpy
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import maxwell_fast as mf

EXAMPLE = Path(__file__).parents[3] / "examples" / "synthetic_counts.py"
START = np.datetime64("2024-06-17", "s").astype(float)
"""A Monday."""
WEEKDAY = np.array(runpy.run_path(str(EXAMPLE))["WEEKDAY"])
"""Each hour's demand, in percent of the peak."""
HEADWAY, THRESHOLD = 1.5, 2.5

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
U, DU = (_NODES + 1) / 2, _WEIGHTS / 2
_CELLS = np.concatenate([[0], np.cumsum(DU)])
M = np.arange(1, 121)
_STEP = 0.2
"""R is kept on a grid of this step in its logarithm, so that few tables are needed."""


class Counted(NamedTuple):
    traffic: mf.road.Traffic
    truth: dict[str, float]


@cache
def _platoons(level):
    """(u, m) the density of platoons at R = exp(level × step)."""
    return DU[:, None] * mf.exact.P_mv(M, U[:, None], np.exp(level * _STEP))


def _level(R):
    return round(float(np.log(R)) / _STEP)


def _R_of(size):
    return 2 * size * (size - 1)


def _drivers(mean, spread):
    u = np.linspace(0, 1, 4001)
    v = stats.truncnorm(-3, 3, mean, spread).ppf(u)
    return lambda quantile: np.interp(quantile, u, v)


def _mean_difference(of_quantile):
    u = (np.arange(4000) + 0.5) / 4000
    return abs(2 * np.mean((2 * u - 1) * of_quantile(u)))


def _draw(rng, table, number):
    """The sizes of `number` platoons, and their leaders' quantiles."""
    cell, m = np.divmod(rng.choice(table.size, number, p=table.ravel() / table.sum()), M.size)
    return m + 1, rng.uniform(_CELLS[cell], _CELLS[cell + 1])


def _traffic(hours, tick):
    """From the sizes, leaders' speeds and headways of each hour."""
    times, speeds = [], []
    for hour, (sizes, speed, headway) in enumerate(hours):
        # Every hour is a window on a stream that is already running.
        time = np.cumsum(headway) - 600
        inside = (time >= 0) & (time < 3600)
        assert time[-1] > 3600
        times.append(START + 3600 * hour + time[inside])
        speeds.append(np.repeat(speed, sizes)[inside])
    time = np.floor(np.concatenate(times) / tick) * tick
    return mf.road.Traffic(np.concatenate(speeds).round(), units="km/h", time=time)


def _enough(flow):
    return round(1.3 * flow + 10 * np.sqrt(flow) + 20)


def _leads(sizes):
    leads = np.zeros(sizes.sum(), dtype=bool)
    leads[np.cumsum(sizes) - sizes] = True
    return leads


def with_passing_time(rng, flows, passing_time=60.0, *, mean=85.0, spread=10.0, luck=1.0, tick=0.1):
    """Point cars that pass after a mean time, counted for an hour at each of about these `flows`.

    `luck` multiplies each hour's passing time. The truth is that of hours without luck.
    """
    speed = _drivers(mean, spread)
    reach = _mean_difference(speed) * passing_time / 3600
    hours, usual = [], []
    for wanted, factor in np.broadcast(flows, luck):
        level = _level(wanted / mean * reach * factor)
        density = np.exp(level * _STEP) / (reach * factor)
        met = speed(U)[:, None] * _platoons(level)
        flow, size = density * (met @ M).sum(), (met @ M).sum() / met.sum()
        sizes, u = _draw(rng, met, _enough(flow))
        leads = _leads(sizes)
        lull = size * 3600 / flow - (size - 1) * 1.6 - 2.7
        headway = np.where(
            leads, 2.7 + rng.exponential(lull, leads.size), rng.uniform(0.9, 2.3, leads.size)
        )
        hours.append((sizes, speed(u), headway))
        usual.append(density)

    density = np.array(usual)[:, None]
    cars, platoons = (
        density * DU * of(U, reach * density)
        for of in (mf.exact.car_velocity, mf.exact.cluster_velocity)
    )
    flow, counted = cars @ speed(U), platoons @ speed(U)
    order, typical = np.argsort(flow), np.average(flow, weights=flow)
    k = np.interp(typical, flow[order], (3600 * _R_of(flow / counted) / flow)[order])
    truth = {
        "R": _R_of(flow.sum() / counted.sum()),
        "k": k,
        "R_on_road": _R_of(cars.sum() / platoons.sum()),
        "passing_time": passing_time,
    }
    return Counted(_traffic(hours, tick), truth)


def with_passing_distance(rng, flows, distance=1.5, *, mean=85.0, spread=10.0, luck=1.0, tick=0.1):
    """Cars that keep a headway and pass after a mean distance; some are close by chance."""
    speed = _drivers(mean, spread)
    k = 3600 * distance * _mean_difference(lambda u: 1 / speed(u))
    hours, usual = [], []
    for wanted, factor in np.broadcast(flows, luck):
        level = _level(k * factor * wanted / (3600 - wanted * HEADWAY))
        points = np.exp(level * _STEP) / (k * factor)
        table = _platoons(level)
        sizes, u = _draw(rng, table, _enough(wanted))
        leads = _leads(sizes)
        free = rng.exponential(1 / (points * table.sum()), leads.size)
        hours.append((sizes, speed(u), HEADWAY + leads * free))
        usual.append(points)

    points = np.array(usual)
    flow, c = points / (1 + points * HEADWAY), mf.exact.cluster_density(k * points)
    counted = flow * c * np.exp(-points * c * (THRESHOLD - HEADWAY))
    truth = {"R": _R_of(flow.sum() / counted.sum()), "passing_distance": distance}
    return Counted(_traffic(hours, tick), truth)


def behind_a_signal(rng, flows):
    """Random arrivals that leave a stop line 2 s apart in 30 s of green a minute, at any speed."""
    arrivals = np.concatenate(
        [3600 * (hour + rng.random(rng.poisson(flow))) for hour, flow in enumerate(flows)]
    )
    time, free = [], 0.0
    for arrival in np.sort(arrivals):
        leaves = max(arrival, free)
        leaves += 60 - leaves % 60 if leaves % 60 >= 30 else 0
        time.append(leaves)
        free = leaves + 2
    speed = rng.normal(48, 6, len(time)).round()
    return mf.road.Traffic(speed, units="km/h", time=START + np.round(time, 1))
