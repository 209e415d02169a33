"""Density, mean speed and "temperature" of the clusters of each size, in any of the models."""

import math
import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from .._solution import OverflowWarning, Solution
from .._solution.ballistic import BallisticSolution, Simulation
from .._solve import solve
from .._speeds import Speeds, distribution
from .._speeds.moments import mean_and_variance
from .._speeds.quadrature import fine_rule, lagrange, speeds_at, whole_rule
from .._support.arguments import Floats
from .._support.schedule import as_schedule


@dataclass(frozen=True, eq=False)
class Hydrodynamics:
    """Arrays of shape (t, m). The moments of speed are NaN where a size is too rare to tell."""

    t: Floats
    m: NDArray[np.int64]
    density: Floats
    mean_speed: Floats
    speed_variance: Floats
    density_error: Floats | None = None
    """Like the next two, a standard error; None except for a simulation."""
    mean_speed_error: Floats | None = None
    speed_variance_error: Floats | None = None


def hydrodynamics(result: Solution, speeds: Speeds | None = None) -> Hydrodynamics:
    """The first three moments in speed of P_m(v,t), for each size and time of `result`.

    Parameters
    ----------
    result
        What `mf.solve`, `mf.boltzmann.solve` or `mf.simulate` returned, with or without `v`.
    speeds
        For a Maxwell result, the distribution of intrinsic speeds; uniform on [0, 1] by default.
        The other results already hold the moments for the speeds that they were given.
    """
    if not isinstance(result, Solution):
        raise TypeError(f"result must come from a solve or a simulation, not be {result!r:.60}")
    known = result.t, result.m, result.P_m
    if not isinstance(result, BallisticSolution):
        if result.passers is not None:
            raise ValueError(
                "with fewer passers the equations give no speeds, as it matters who is next in "
                "the queue; maxwell_fast.simulate gives them"
            )
        return Hydrodynamics(*known, *_maxwell_moments(result, _own_speeds(result, speeds)))
    errors: tuple[Floats, ...] = ()
    if isinstance(result, Simulation):
        errors = result.P_m_error, result.mean_speed_error, result.speed_variance_error
    return Hydrodynamics(*known, result.mean_speed, result.speed_variance, *errors)


def _own_speeds(result: Solution, speeds: Speeds | None) -> Speeds:
    speeds = distribution(speeds)
    if result.quantile is not None and not np.allclose(speeds.cdf(result.v), result.quantile):
        raise ValueError("speeds must be the distribution that this result was solved with")
    whole_rule(speeds, result.tol)
    return speeds


def _maxwell_moments(result: Solution, speeds: Speeds) -> tuple[Floats, Floats]:
    """P_m is smooth in the quantile u, so polynomials in u stand for it, on graded panels."""
    sizes = result.P_m.shape[-1]
    # Clusters of m cars lie below u ≈ 1/m, and the slow boundary layer below u ≈ 1/R.
    layer = result.car_density * min(as_schedule(result.R).R.max(), result.t.max())
    thinnest = 1 / min(max(sizes / 4, layer, 4), 1e15)
    edges = np.append(0, 0.5 ** np.arange(math.ceil(-math.log2(thinnest)), -1, -1))
    points = (1 + leggauss(5 + math.ceil(-math.log10(result.tol) / 2))[0]) / 2
    centre = float(speeds_at(speeds, np.array(thinnest)))

    powers = np.zeros((result.t.size, 3, sizes))
    for low, high in pairwise(edges):
        u, rule = low + (high - low) * points, fine_rule(speeds, low, high, result.tol / 100)
        weighted_powers = rule.weights * (rule.v - centre) ** np.arange(3)[:, None, None]
        weights = np.tensordot(weighted_powers, lagrange(u, rule.u), axes=([1, 2], [1, 2]))
        with warnings.catch_warnings(action="ignore", category=OverflowWarning):
            rows = solve(
                result.R, result.t, v=u, max_size=sizes, tol=result.tol, initial=result.initial
            )
        assert rows.P_mv is not None
        powers += weights @ rows.P_mv
    return mean_and_variance(powers, centre, result.overflow * result.car_density, result.tol)
