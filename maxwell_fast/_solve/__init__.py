"""mf.solve: checks a request, sizes it, and hands it to the kernels."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.maxwell import trajectory
from .._solution import OverflowWarning, Solution, Stats
from .._speeds import Speeds, distribution, quantile_and_density
from .._support import arguments, limits
from .._support.arguments import Floats
from .._support.progress import progress_bar
from .ranges import size_holding, size_reaching

_ADVICE = (
    "Pass a smaller max_size, which keeps small sizes right, or fewer times and speeds. "
    "maxwell_fast.exact.P_m, Q_mv and P_mv give any size with no cutoff."
)
_WORK_VECTORS = 32


@dataclass(frozen=True)
class _Request:
    R: float
    times: Floats
    tol: float
    initial: Floats
    car_density: float
    quantiles: Floats
    threads: int

    def size_holding(self, share: float) -> float:
        return size_holding(self.R, float(self.times.max()), share, self.initial)


def solve(
    R: float,
    t: ArrayLike,
    *,
    speeds: Speeds | None = None,
    v: ArrayLike | None = None,
    max_size: int | None = None,
    tol: float = 1e-6,
    initial: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Solution:
    """Integrates the rate equations for P_m(t) and, at the speeds `v`, Q_m(v,t) and P_m(v,t).

    Parameters
    ----------
    R
        The time to pass over the time between collisions; `inf` forbids passing.
    t
        A time or a sequence of times in any order; `inf` is the steady state.
    speeds
        The distribution of intrinsic speeds, with `cdf`, `pdf` and `ppf`. Uniform on [0, 1] by
        default. P_m(t) does not depend on it.
    v
        The speeds at which to report Q_m(v,t) and P_m(v,t).
    max_size
        The largest size to report. By default, one that holds all but `tol` of the cars.
    tol
        The share of cars that the result may put in the wrong size, Σ m|ΔP_m|.
    initial
        Densities of clusters of 1, 2, … cars at t = 0, whose speeds do not depend on their size.
        By default every car drives alone.
    threads
        How many threads share the speeds. By default, one for each core.
    progress
        Whether a long run shows a progress bar on a terminal.
    """
    R = arguments.positive_number("R", R)
    times = arguments.axis("t", t)
    limits.require_range_of_R(R)
    limits.require_finite_horizon(R, float(times[np.isfinite(times)].max(initial=0)))
    speeds = distribution(speeds)
    speed_axis = None if v is None else arguments.axis("v", v)
    quantiles, intrinsic = quantile_and_density(speeds, speed_axis)
    sizes = arguments.initial_sizes(initial)
    request = _Request(
        R,
        times,
        arguments.tolerance(tol),
        sizes,
        limits.checked_car_density("initial", sizes),
        quantiles,
        arguments.thread_count(threads),
    )
    with progress_bar(progress, "solve") as report:
        if max_size is None:
            solution = _solve_holding_all(request, report)
        else:
            solution = _solve_up_to(arguments.count("max_size", max_size), request, report)
            _warn_of_overflow(solution, request)
    if initial is not None:
        solution = replace(solution, initial=sizes)
    return solution if speed_axis is None else _by_speed(solution, speed_axis, intrinsic)


def _solve_holding_all(request: _Request, report: Callable[[float], None] | None) -> Solution:
    size = request.size_holding(request.tol)
    while True:
        solution = _solve_up_to(size, request, report)
        if solution.overflow.max() <= request.tol:
            return solution
        size *= 2


def _longest_stepped_range(size: int, request: _Request) -> int:
    """How far the kernel may extend its range. Refuses a request that would take too much."""
    reach = size_reaching(
        size, request.R, float(request.times.max()), request.tol, request.car_density
    )
    everything = request.size_holding(request.tol / 100)
    rows = request.quantiles.size
    # From single cars, P_m's tail is geometric long before it is negligible, and is not stepped.
    geometric = not rows and not request.initial[1:].any()
    expected = max(request.initial.size, min(reach, everything / (5 if geometric else 1)))
    if expected > limits.MAX_STEPPED_SIZES:
        raise ValueError(
            f"the request is too large: it would step about {expected:.3g} sizes, and the limit "
            f"is {limits.MAX_STEPPED_SIZES:,}. {_ADVICE}"
        )
    work = _WORK_VECTORS * expected * (2 if rows else 1) * min(request.threads, 1 + rows)
    limits.require_memory(8 * (request.times.size * (1 + 2 * rows) * size + work), _ADVICE)
    return int(min(reach, (4 if geometric else 64) * everything, 8 * limits.MAX_STEPPED_SIZES))


def _solve_up_to(
    size: float, request: _Request, report: Callable[[float], None] | None
) -> Solution:
    """The solution with its densities in the quantile, not yet in the speed."""
    if size > limits.MAX_SIZE:
        raise ValueError(
            f"the request is too large: it takes a max_size of {size:.3g}, and the limit is "
            f"{limits.MAX_SIZE:,}. {_ADVICE}"
        )
    size, times, rows = int(size), request.times, request.quantiles.size
    # With no passing everything ends in one endless cluster, which no step reaches.
    endless = np.isinf(times) & math.isinf(request.R)
    if endless.any():
        times = np.where(endless, 0.0, times)
    longest_range = _longest_stepped_range(size, replace(request, times=times))
    P = np.empty((times.size, size))
    Q, D = np.empty((times.size, rows, size)), np.empty((times.size, rows, size))
    totals = np.empty((times.size, 1 + rows, 2))
    stats = trajectory.run(
        request.R, times, np.argsort(times), request.initial, request.quantiles, longest_range,
        request.tol, P, Q, D, totals, request.threads, report,
    )  # fmt: skip
    if endless.any():
        P[endless] = Q[endless] = totals[endless, 0, 0] = 0
        totals[endless, 0, 1] = request.car_density
        slowest = request.quantiles == 0
        D[endless] = 0
        totals[endless, 1:, 0] *= slowest
        totals[endless, 1:, 1] = np.where(slowest & (request.car_density > 0), math.inf, 0)
    return Solution(
        R=request.R,
        tol=request.tol,
        t=request.times,
        cluster_density=totals[:, 0, 0].copy(),
        P_m=P,
        overflow=totals[:, 0, 1] / (request.car_density or 1),
        stats=Stats(**stats),
        quantile=request.quantiles if rows else None,
        Q_mv=Q if rows else None,
        P_mv=D if rows else None,
        # A total that is zero but for the error of a step must not come out below it.
        cluster_velocity=np.maximum(totals[:, 1:, 0], 0) if rows else None,
        car_velocity=np.maximum(totals[:, 1:, 1], 0) if rows else None,
    )


def _by_speed(solution: Solution, v: Floats, intrinsic: Floats) -> Solution:
    """Multiplies the densities by P₀(v) = du/dv, in place. Zero times infinity counts as zero."""
    for density, factor in (
        (solution.P_mv, intrinsic[:, np.newaxis]),
        (solution.cluster_velocity, intrinsic),
        (solution.car_velocity, intrinsic),
    ):
        assert density is not None
        if np.isfinite(intrinsic).all() and math.isfinite(solution.R):
            density *= factor
        else:
            density[(density == 0) | (factor == 0)] = 0
            np.multiply(density, factor, out=density, where=density > 0)
    return replace(solution, v=v, intrinsic_density=intrinsic)


def _warn_of_overflow(solution: Solution, request: _Request) -> None:
    share, size = solution.overflow.max(), solution.P_m.shape[1]
    if share <= request.tol:
        return
    enough = max(request.size_holding(request.tol), size + 1)
    remedy = f"max_size={enough:.0f} would hold them" if enough < math.inf else "no size holds them"
    warnings.warn(
        f"a share {share:.3g} of the cars is in clusters above max_size={size}; {remedy}. "
        "The sizes reported are still right.",
        OverflowWarning,
        stacklevel=3,
    )
