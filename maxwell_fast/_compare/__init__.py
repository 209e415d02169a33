"""The Maxwell model, the Boltzmann equation and the real process, on the same parameters."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import boltzmann, exact
from .._simulate import simulate
from .._solution import OverflowWarning
from .._solve import solve
from .._speeds import Speeds, distribution
from .._speeds.quadrature import mean_difference
from .._support import arguments as check
from .._support.schedule import Schedule, number_or_schedule
from ..boltzmann._problem import Problem
from ..boltzmann._solve import mean_cluster_speed, per_car
from .comparison import Comparison

RATES = ("difference", "mean")
LONGEST_DEFAULT_RANGE = 1000


def compare(
    R0: float | Schedule,
    t: ArrayLike,
    *,
    speeds: Speeds | None = None,
    u0: str | float = "difference",
    cars: int = 20_000,
    seed: int = 0,
    replicas: int = 8,
    v: ArrayLike | None = None,
    max_size: int | None = None,
    tol: float = 1e-5,
    initial: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Runs all three, and measures the two equations against the simulation.

    The arguments are those of `mf.boltzmann.solve` and `mf.simulate`, but for these:

    Parameters
    ----------
    u0
        The Maxwell model's collision rate: "difference" for E|v − v′|, "mean" for the paper's
        self-consistent ⟨v⟩, or a number. Its R is then u₀R₀, and its time u₀t.
    max_size
        The largest size to report; by default the largest simulated, up to 1,000.
    """
    R0, times, tol = number_or_schedule("R0", R0), check.axis("t", t), check.tolerance(tol)
    speeds = distribution(speeds)
    problem, _ = per_car(Problem(R0, times, speeds, tol, np.empty(0), np.empty(0)), initial)
    rate = _collision_rate(u0, problem, tol)
    shared: dict[str, Any] = {"speeds": speeds, "v": v, "initial": initial, "progress": progress}

    simulation = simulate(
        R0, times, cars=cars, seed=seed, replicas=replicas, max_size=max_size, threads=threads,
        **shared,
    )  # fmt: skip
    sizes = max_size or min(simulation.stats.stepped_sizes, LONGEST_DEFAULT_RANGE)
    R = R0.scaled(rate) if isinstance(R0, Schedule) else rate * R0
    shared |= {"max_size": sizes, "tol": tol}
    # The equations may well put cars in larger clusters than any simulated: that is their error.
    with warnings.catch_warnings(action="ignore", category=OverflowWarning):
        maxwell = solve(R, rate * times, threads=threads, **shared)
        kinetic = boltzmann.solve(R0, times, **shared)
    flux = np.asarray(exact.flux(maxwell.R, maxwell.t, speeds, initial))
    return Comparison(R0, times, rate, speeds, maxwell, flux, kinetic, simulation)


def _collision_rate(u0: str | float, problem: Problem, tol: float) -> float:
    difference = mean_difference(problem.speeds, tol)
    if not isinstance(u0, str):
        return check.positive_number("u0", u0, finite=True)
    if u0 not in RATES:
        raise ValueError(f'u0 must be "difference", "mean" or a number, not {u0!r:.60}')
    if not difference > 0:
        raise ValueError("speeds must differ, or no car ever meets another")
    if u0 == "difference":
        return difference

    # The paper's speeds start at zero, and only differences of speed can matter.
    slowest = float(problem.speeds.ppf(np.zeros(1))[0])
    if not math.isfinite(slowest):
        raise ValueError('u0="mean" needs speeds with a lowest value; truncate them')
    time = math.inf if math.isfinite(problem.settling_time) else float(problem.t.max())
    return mean_cluster_speed(problem, time) - slowest
