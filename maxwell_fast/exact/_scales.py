"""Relaxation times, and the speeds that bound the layers of the speed distributions."""

import numpy as np
from numpy.typing import ArrayLike

from .._speeds import Speeds, distribution
from .._support.arguments import Floats
from ._inputs import Values, collision_numbers, common_shape, quantiles, times


def relaxation_rate(u: Floats | float, R: Floats) -> Floats:
    """1/τ = Q∞ = √(1 + 2Ru)/R."""
    return np.sqrt((1 / R + 2 * u) / R)


def relaxation_time(v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None) -> Values:
    """τ(v), the time in which clusters of speed v approach their steady state by a factor e."""
    u, R = quantiles(v, speeds).u, collision_numbers(R)
    common_shape(v=u, R=R)
    with np.errstate(divide="ignore"):
        return 1 / relaxation_rate(u, R)


def density_relaxation_time(R: ArrayLike) -> Values:
    """τ_c = R/√(1 + 2R), the relaxation time of c(t) and the shortest of all τ(v)."""
    return relaxation_time(1.0, R)


def _speed_of_one_in(count: Floats, speeds: Speeds | None) -> Values:
    return np.asarray(distribution(speeds).ppf(1 / np.maximum(count, 1)), dtype=float)[()]


def threshold_speed(R: ArrayLike, speeds: Speeds | None = None) -> Values:
    """v*, where R I₀(v*) = 1: slower clusters hardly ever collide. The top speed if R ≤ 1."""
    return _speed_of_one_in(collision_numbers(R), speeds)


def transient_threshold_speed(t: ArrayLike, speeds: Speeds | None = None) -> Values:
    """v**, where t I₀(v**) = 1: slower clusters have not yet collided. The top speed if t ≤ 1."""
    return _speed_of_one_in(times(t), speeds)
