"""The Maxwell model along a road.

Of the drivers slower than the quantile u, a share y leads a platoon. With a = q′Δw, and followers
who pass at the rate r in a kilometre,

    dy/dx = r (1 − y) − a u y²/2.

The held share is 1 − y at u = 1, and a share (1 − u) ∂(uy)/∂u of the cars moves faster than u.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from ..._support.arguments import Floats
from . import sizes
from .course import Course, Profile
from .paces import MIDDLES

# Totals hardly depend on the sizes above this, which the overflow bin stands in for.
SIZES_FOR_TOTALS = 24
# y changes fastest near u = 0, so it is interpolated in √u.
_DEGREE = 24
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_U = ((1 + _NODES) / 2) ** 2


def _slowed_share() -> Floats:
    """The matrix from 1 − y at the nodes to the share of cars held below each of `MIDDLES`."""
    series = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
    root = np.sqrt(MIDDLES)
    value = chebyshev.chebval(2 * root - 1, series)
    slope = chebyshev.chebval(2 * root - 1, chebyshev.chebder(series))
    return (1 - MIDDLES) * (value + root * slope)


_SLOWED_SHARE = _slowed_share()


@dataclass(frozen=True, eq=False)
class Queues:
    """What the equation for y has to learn from the sizes."""

    held: Floats | None
    """(cases, points), or None where y itself gives it."""
    may_pass: Floats
    """(cases, steps) the share of the followers who are near enough to the front to pass."""
    still_held: Floats
    """(cases, steps) the factor by which a junction cuts the held share."""


def queues(course: Course) -> Queues:
    growth = course.growth
    if course.passers is None and (growth >= 1).all():
        return Queues(None, np.ones_like(growth), 1 / growth)
    size = max(SIZES_FOR_TOTALS, min(2 * (course.passers or 0), 4096))
    platoons = sizes.contents_along(course, size)[..., :-1]
    held = 1 - platoons.sum(axis=-1)
    cut = np.where(growth < 1, _share(held[:, 1:], held[:, :-1]), 1 / growth)
    if course.passers is None:
        return Queues(held, np.ones_like(growth), cut)
    front = platoons @ np.minimum(np.arange(size + 1), course.passers)
    return Queues(held, _share(front[:, 1:] + front[:, :-1], held[:, 1:] + held[:, :-1]), cut)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.clip(np.divide(part, whole, out=np.ones_like(part), where=whole > 1e-12), 0, 1)


def _leading(course: Course, queue: Queues) -> Floats:
    """(points, cases, nodes) y, by the closed form on each run of steps that are alike."""
    rate, meetings = queue.may_pass / course.passing_distance[:, 1:], course.meetings[:, 1:]
    x, junction = course.grid.x, (queue.still_held != 1).any(axis=0)
    changes = (rate[:, 1:] != rate[:, :-1]) | (meetings[:, 1:] != meetings[:, :-1])
    starts_run = np.r_[True, changes.any(axis=0) | junction[1:] | junction[:-1]]
    starts, run = np.flatnonzero(starts_run), np.cumsum(starts_run) - 1

    r = np.maximum(rate.T[starts, :, None], 1e-100)
    au = meetings.T[starts, :, None] * _U
    k = np.sqrt(r * (r + 2 * au))
    steady = 2 * r / (r + k)
    relaxed = -np.expm1(k[run] * (x[starts][run] - x[1:])[:, None, None])
    bend = (au / (2 * k))[run] * relaxed
    # A junction leaves a share of the followers held, whatever their speed.
    cut = queue.still_held.T[..., None]
    left, goal = cut * (1 - relaxed), 1 - cut[starts] * (1 - steady)

    y = np.empty((x.size, *au.shape[1:]))
    y[0] = 2 / (1 + np.sqrt(1 + 2 * sizes.steady_R(course.entering)[:, None] * _U))
    for index, (start, end) in enumerate(pairwise([*starts.tolist(), x.size - 1])):
        off = y[start] - steady[index]
        y[start + 1 : end + 1] = goal[index] + left[start:end] * off / (1 + bend[start:end] * off)
    return y


def profile(course: Course) -> Profile:
    queue = queues(course)
    following = 1 - _leading(course, queue)
    weights = np.array([_SLOWED_SHARE @ -np.diff(paces.table) for paces in course.paces])
    lag = np.einsum("pcn,pn->cp", following, weights[course.grid.segment])
    return Profile(following[..., -1].T if queue.held is None else queue.held, lag)


def true_sizes(course: Course, max_size: int) -> tuple[Floats, Floats]:
    """Platoons per car: (cases, points, m) of each size, and (cases, points) of all sizes."""
    contents = sizes.contents_along(course, max_size)
    return contents[..., :-2], contents[..., :-1].sum(axis=-1)
