"""Platoon sizes along a road in the Maxwell model: a Stepper with one cell for each case."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..._solution import OverflowWarning
from ..._stepper import Stepper
from ..._support.arguments import Floats
from .course import Course

TOL = 3e-7
_SETTLING_TIMES = 40


@contextmanager
def quiet_overflow() -> Iterator[None]:
    """Totals need no long range, and `Study.platoon_sizes` lengthens the range until it will do."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OverflowWarning)
        yield


@quiet_overflow()
def contents_along(course: Course, max_size: int) -> Floats:
    """(cases, points, max_size + 2) per car: P_m, then the platoons and the cars above the range.

    The cells' densities are the flows q′, and their time is ∫ Δw dx.
    """
    R, flow = course.difference * course.passing_distance, course.point_flow[..., np.newaxis]
    cells = Stepper(R[:, 0], max_size=max_size, tol=TOL, passers=course.passers, threads=1)
    new_R, new_flow = (R[:, 1:] != R[:, :-1]).any(axis=0), (course.growth != 1).any(axis=0)
    found = np.empty((*R.shape, max_size + 2))

    def fill(point: int, per_car: Floats) -> None:
        found[:, point] = per_car * flow[:, point]
        cells.P_m, cells.overflow_bin = found[:, point, :-2], found[:, point, -2:]

    fill(0, _entering(course.entering, max_size))
    for step, time in enumerate((course.difference[1:] * course.grid.steps).tolist()):
        if new_R[step]:
            cells.R = R[:, step + 1]
        if new_flow[step]:
            per_car = np.maximum(found[:, step], 0) / flow[:, step]
            fill(step + 1, _after_junction(per_car, course.growth[:, step]))
        else:
            cells.advance(time)
            found[:, step + 1] = cells.state[:, : max_size + 2]
    return np.divide(found, flow, out=found)


def steady_R(held: Floats) -> Floats:
    """The R whose steady state holds up this share of the cars."""
    return 2 * held / (1 - held) ** 2


def _entering(held: Floats, max_size: int) -> Floats:
    if not held.any():
        return np.eye(1, max_size + 2)
    R = np.maximum(steady_R(held), 1e-12)
    upstream = Stepper(R, max_size=max_size, tol=TOL, threads=1)
    upstream.advance(_SETTLING_TIMES * R.max())
    return np.hstack([upstream.P_m, upstream.overflow_bin])


def _after_junction(contents: Floats, growth: Floats) -> Floats:
    """The contents per car once the flow has grown by a factor: cars join alone, or some leave."""
    if (growth < 1).any():
        contents = _thinned(contents, np.minimum(growth, 1)[:, np.newaxis])
    contents[:, 0] += np.maximum(growth - 1, 0)
    return contents / growth[:, np.newaxis]


def _thinned(contents: Floats, stay: Floats) -> Floats:
    """Each car stays with the chance `stay`, so z becomes 1 − stay + stay z in Σ P_m z^m."""
    P_m, binned, binned_cars = contents[:, :-2], contents[:, -2:-1], contents[:, -1:]
    size = P_m.shape[1]
    m = np.arange(size + 1)
    # A platoon in the bin has size + 1 cars and a geometric surplus, which stays geometric.
    surplus = stay * np.maximum(binned_cars / np.maximum(binned, 1e-300) - size - 1, 0)
    series = binned / (1 + surplus) * (surplus / (1 + surplus)) ** m
    for coefficient in [*P_m.T[::-1], 0]:
        moved = stay * series[:, :-1]
        series *= 1 - stay
        series[:, 1:] += moved
        series[:, 0] += coefficient
    cars = np.maximum(stay * (P_m @ m[1:, None] + binned_cars) - series @ m[:, None], 0)
    platoons = P_m.sum(axis=1, keepdims=True) + binned - series.sum(axis=1, keepdims=True)
    # Both are differences, so round-off could leave a nearly empty bin with an impossible mean.
    platoons = np.clip(platoons, cars / (size + 1 + surplus), cars / (size + 1))
    return np.hstack([series[:, 1:], platoons, cars])
