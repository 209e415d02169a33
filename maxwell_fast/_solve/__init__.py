"""mf.solve: checks a request, sizes it, and hands it to the kernels."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._solution import OverflowWarning, Solution, Stats
from .._speeds import Speeds
from .._support import arguments, limits
from .._support.advice import setting
from .._support.arguments import Floats
from .._support.progress import listener, progress_bar
from .._support.schedule import Schedule
from .endings import NEAR_JAM, NearJam, OneEndlessCluster
from .ranges import forgetting_time
from .request import Request, checked_request
from .stepping import Outputs, Report, Stepping, advice, new_outputs

# Looking up the limit would take a small solve as long as its steps do.
_ALWAYS_ALLOWED_BYTES = 100_000


def solve(
    R: float | Schedule,
    t: ArrayLike,
    *,
    speeds: Speeds | None = None,
    v: ArrayLike | None = None,
    max_size: int | None = None,
    tol: float = 1e-6,
    initial: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool = False,
    passers: int | None = None,
) -> Solution:
    """Integrates the rate equations for P_m(t) and, at the speeds `v`, Q_m(v,t) and P_m(v,t).

    Parameters
    ----------
    R
        The time to pass over the time between collisions; `inf` forbids passing. A `Schedule`
        lets it change in time.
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
    passers
        How many followers, from the front of a cluster, may pass. By default all. With a limit,
        the equations give no speeds.

    Returns
    -------
    Solution
        The sizes at each time, in the order asked.

    Examples
    --------
    >>> zones = mf.Schedule(t=[0, 3, 5], R=[5, float("inf"), 2])
    >>> print(mf.solve(zones, 6).P_m[0, :2].round(4))
    [0.3277 0.0791]
    """
    request = checked_request(R, t, speeds, v, tol, initial, threads, passers)
    if max_size is not None:
        max_size = arguments.count("max_size", max_size)
    if not progress:
        return _solve(request, max_size, listener.get())
    with progress_bar(progress, "solve") as report:
        return _solve(request, max_size, report)


def _solve(request: Request, max_size: int | None, report: Report) -> Solution:
    parts = _parts(request)
    size = max_size or _size_holding(parts, request.tol)
    while True:
        solution = _solve_up_to(size, request, parts, report)
        if solution.overflow.item(solution.overflow.argmax()) <= request.tol:
            return solution
        if max_size or _only_a_jam_overflows(solution, parts):
            _warn_of_overflow(solution, request, parts)
            return solution
        size *= 2


def _parts(request: Request) -> list[Stepping]:
    """The steady state does not remember the start, so it is reached by the shortest way."""
    course, times = request.course, request.times
    order = times.argsort()
    last_start, R = course.last_leg
    if not (last_start or course.start.size > 1 or course.passers or math.isinf(R)):
        return [Stepping(course, times, order)]
    early = int(times[order].searchsorted(forgetting_time(course, request.tol)))
    parts = [Stepping(course, times, order[:early])] if early else []
    if early < times.size and math.isinf(R):
        parts.append(OneEndlessCluster(course, times, order[early:]))
    elif early < times.size:
        way = NearJam if course.load(R) >= NEAR_JAM else Stepping
        parts.append(way(course.afresh(), np.full(times.size, math.inf), order[early:]))
    return parts


def _size_holding(parts: list[Stepping], share: float) -> float:
    return max([part.size_holding(share) for part in parts])


def _only_a_jam_overflows(solution: Solution, parts: list[Stepping]) -> bool:
    held = [part for part in parts if not (isinstance(part, NearJam) and part.endless)]
    return all(solution.overflow[part.order].max() <= solution.tol for part in held)


def _solve_up_to(size: float, request: Request, parts: list[Stepping], report: Report) -> Solution:
    if size == math.inf:
        raise ValueError(
            "there is no steady state without passing: clusters grow for ever. "
            f"Give a finite time with {setting('t')}"
        )
    if size > limits.MAX_SIZE:
        raise ValueError(
            f"the request is too large: it takes a max_size of {size:.3g}, and the limit is "
            f"{limits.MAX_SIZE:,}. {advice()}"
        )
    size, times, rows = int(size), request.times.size, request.quantiles.size
    plans = [part.plan(size, request) for part in parts]
    needed = 8 * (times * (1 + 2 * rows) * size + max([work for _, work in plans]))
    if needed > _ALWAYS_ALLOWED_BYTES:
        limits.require_memory(needed, advice())
    out = new_outputs(times, rows, size)
    stats = parts[0].run(request, plans[0][0], out, report)
    if len(parts) > 1:
        stats = _combined(stats, parts[1].run(request, plans[1][0], out, report))
    course = request.course
    return Solution(
        R=course.R,
        tol=request.tol,
        t=request.times,
        cluster_density=out.totals[:, 0, 0].copy(),
        P_m=out.P,
        overflow=out.totals[:, 0, 1] / (course.car_density or 1.0),
        stats=stats,
        initial=request.initial,
        passers=course.passers,
        **(_by_speed(request, out) if rows else {}),
    )


def _combined(first: Stats, second: Stats) -> Stats:
    return Stats(
        steps=first.steps + second.steps,
        rejections=first.rejections + second.rejections,
        evaluations=first.evaluations + second.evaluations,
        instruction_set=first.instruction_set,
        threads=max(first.threads, second.threads),
        stepped_sizes=max(first.stepped_sizes, second.stepped_sizes),
    )


def _by_speed(request: Request, out: Outputs) -> dict[str, Floats | None]:
    """Multiplies the densities by P₀(v) = du/dv, in place. Zero times infinity counts as zero."""
    intrinsic = request.intrinsic_density
    # A total that is zero but for the error of a step must not come out below it.
    clusters, cars = np.maximum(out.totals[:, 1:, 0], 0), np.maximum(out.totals[:, 1:, 1], 0)
    all_finite = np.isfinite(intrinsic).all() and np.isfinite(cars).all()
    for density, factor in (out.D, intrinsic[:, None]), (clusters, intrinsic), (cars, intrinsic):
        assert density is not None
        if all_finite:
            density *= factor
        else:
            density[(density == 0) | (factor == 0)] = 0
            np.multiply(density, factor, out=density, where=density > 0)
    return {
        "v": request.v,
        "quantile": request.quantiles,
        "intrinsic_density": intrinsic,
        "Q_mv": out.Q,
        "P_mv": out.D,
        "cluster_velocity": clusters,
        "car_velocity": cars,
    }


def _warn_of_overflow(solution: Solution, request: Request, parts: list[Stepping]) -> None:
    share, size = solution.overflow.max(), solution.P_m.shape[1]
    enough = max(_size_holding(parts, request.tol), size + 1)
    remedy = f"max_size={enough:.0f} would hold them" if enough < math.inf else "no size holds them"
    if isinstance(parts[-1], NearJam) and parts[-1].endless:
        remedy = "no size holds them, since the road is at or beyond its jam"
    warnings.warn(
        f"a share {share:.3g} of the cars is in clusters above max_size={size}; {remedy}. "
        "The sizes reported are still right.",
        OverflowWarning,
        stacklevel=4,
    )
