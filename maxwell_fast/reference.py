"""`mf.solve` in plain NumPy and SciPy: slow, but short enough to check by eye.

A row holds the densities of sizes 1 … M, then the clusters N and the cars S that lie above M.
The rows are Q(u) for u = 0 and each asked speed, then W = −∂Q/∂u for each asked speed.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.integrate import ODEintWarning, odeint

from ._solution import OverflowWarning, Solution, Stats
from ._solve.ranges import size_holding
from ._speeds import Speeds, distribution, quantile_and_density
from ._support import arguments, limits
from ._support.arguments import Floats
from ._support.progress import progress_bar

__all__ = ["solve"]

_MOST_STEPS = 10**6
_ROUND_OFF = 1e-15
_ADVICE = "Ask for fewer times, speeds or sizes."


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
    """Takes the arguments of `mf.solve` and gives its result, always on one thread."""
    R, times = arguments.positive_number("R", R), arguments.axis("t", t)
    tol, start = arguments.tolerance(tol), arguments.initial_sizes(initial)
    arguments.thread_count(threads)
    cars = limits.checked_car_density("initial", start)
    velocities = np.empty(0) if v is None else arguments.axis("v", v)
    u, density = quantile_and_density(distribution(speeds), velocities)

    # Every transient decays at least as fast as exp(−t/R).
    horizons = np.minimum(times, R * (math.log(start.size / tol) + 8))
    _refuse_long_runs(R, horizons.max(), cars)
    enough = size_holding(R, horizons.max(), tol, start)
    M = arguments.count("max_size", enough if max_size is None else max_size)
    limits.require_memory(8 * (4 * times.size + 40) * (1 + 2 * u.size) * M, _ADVICE)

    # Speed does not depend on size at first, so Q = (1 − u) P and W = P.
    shares = np.r_[1, 1 - u, np.ones(u.size)]
    padded = np.pad(start, (0, max(0, M - start.size)))
    first = np.r_[padded[:M], padded[M:].sum(), padded[M:] @ np.arange(M + 1, padded.size + 1)]
    distinct, order = np.unique(horizons, return_inverse=True)
    with progress_bar(progress, "solve") as show:
        rows, stats = _integrate(np.outer(shares, first), R, distinct, tol, show)
    rows = np.maximum(rows[order], 0)

    overflow = rows[:, 0, -1] / (cars or 1)
    if overflow.max() > tol:
        message = f"a share {overflow.max():.3g} of the cars is in clusters above max_size={M}"
        remedy = f"max_size={max(enough, M + 1):.0f} would hold them"
        warnings.warn(f"{message}; {remedy}", OverflowWarning, stacklevel=2)

    def by_speed(W: Floats) -> Floats:
        """du/dv turns a density in u into one in v. Zero stays zero where that is infinite."""
        return W * np.where(W > 0, density if W.ndim == 2 else density[:, None], 0)

    Q, W = rows[:, 1 : 1 + u.size], rows[:, 1 + u.size :]
    speed_fields = {
        "v": velocities,
        "quantile": u,
        "intrinsic_density": density,
        "Q_mv": Q[..., :M],
        "P_mv": by_speed(W[..., :M]),
        "cluster_velocity": by_speed(_clusters(W)),
        "car_velocity": by_speed(_cars(W)),
    }
    return Solution(
        R=R,
        tol=tol,
        t=times,
        cluster_density=_clusters(rows[:, 0]),
        P_m=rows[:, 0, :M],
        overflow=overflow,
        stats=stats,
        initial=None if initial is None else start,
        **(speed_fields if u.size else {}),
    )


def _refuse_long_runs(R: float, horizon: float, cars: float) -> None:
    """Collisions are not in the Jacobian, so a step is no longer than about 1/c."""
    limits.require_range_of_R(R)
    if math.isinf(horizon) or horizon * math.sqrt(2 * cars / R) > _MOST_STEPS:
        raise ValueError(
            f"t is too long for the reference at R = {R:g}: it would take more than "
            f"{_MOST_STEPS:,} steps. Use maxwell_fast.solve."
        )
    limits.require_finite_horizon(R, horizon)


def _clusters(rows: Floats) -> Floats:
    return rows[..., :-1].sum(axis=-1)


def _cars(rows: Floats) -> Floats:
    return rows[..., :-2] @ np.arange(1.0, rows.shape[-1] - 1) + rows[..., -1]


def _rates(rows: Floats, R: float, drivers: Floats) -> Floats:
    """The time derivative of the rows; `drivers` counts each row's cars by intrinsic speed."""
    M, speeds = rows.shape[1] - 2, len(rows) // 2
    m = np.arange(1.0, M + 1)
    sizes, N, S = rows[:, :M], rows[:, M], rows[:, M + 1]
    clusters, cars = _clusters(rows), _cars(rows)
    c = clusters[0]

    # Collisions make ½ Q∗Q in a row of Q, and so Q∗W in a row of W.
    row = np.arange(len(rows))
    partner, half = row - speeds * (row > speeds), 0.5 + 0.5 * (row > speeds)
    length = fft.next_fast_len(2 * M, real=True)
    spectra = fft.rfft(sizes, length)
    merged = fft.irfft(spectra * spectra[partner], length)[:, : M - 1]

    # A geometric tail has Q_{M+1} = N²/(S − MN) = rN, and so W_{M+1} = 2r N_W − r² (S − MN)_W.
    excess = S - M * N
    r = (np.maximum(N, 0) / (np.maximum(excess, abs(N)) + M * _ROUND_OFF * (drivers[0] or 1)))[
        partner
    ]
    beyond = 2 * r * N - r**2 * excess

    # Q_m′ = [m Q_{m+1} − (m − 1) Q_m]/R + δ_{m1} q/R − c Q_m + ½ Σ Q_i Q_j
    q = drivers - clusters
    rates = (m * np.column_stack([sizes[:, 1:], beyond]) - (m - 1) * sizes) / R - c * sizes
    rates[:, 0] += q / R
    rates[:, 1:] += half[:, None] * merged

    # The same equation summed over all sizes, less what stays below M, moves N and S.
    all_clusters = q / R - c * clusters + half * clusters * clusters[partner]
    all_cars = (drivers - cars) / R - c * cars
    all_cars += half * (clusters * cars[partner] + cars * clusters[partner])
    return np.column_stack([rates, all_clusters - rates.sum(axis=1), all_cars - rates @ m])


def _integrate(
    first: Floats, R: float, times: Floats, tol: float, show: Callable[[float], None] | None
) -> tuple[Floats, Stats]:
    """The rows at increasing `times`, by LSODA with the stiff escape terms as its Jacobian."""
    M, drivers = first.shape[1] - 2, _cars(first)
    m = np.arange(1.0, M + 1)
    escape = np.tile([np.r_[0, m[:-1], 0, 0], np.r_[1 - m, 0, -1]], len(first)) / R

    def rates(y: Floats, time: float) -> Floats:
        if show and time:
            show(time / times[-1])
        return _rates(y.reshape(first.shape), R, drivers).ravel()

    def jacobian(y: Floats, time: float) -> Floats:
        return escape - [[0], [y[: M + 1].sum()]]

    # LSODA bounds the largest error of one step; `tol` is for the sum over sizes and steps.
    rtol = max(tol / 30, 1e-13)
    atol = np.maximum(rtol / np.r_[m * M, M, 1], _ROUND_OFF / 10) * (drivers[0] or 1)
    first_step = rtol * min(R, 1 / (drivers[0] or 1))
    with warnings.catch_warnings(action="ignore", category=ODEintWarning):
        y, report = odeint(
            rates, first.ravel(), np.r_[0, times], Dfun=jacobian, ml=0, mu=1, full_output=True,
            rtol=rtol, atol=np.tile(atol, len(first)), h0=first_step, mxstep=_MOST_STEPS,
        )  # fmt: skip
    if (times[-1] and "successful" not in report["message"]) or not np.isfinite(y).all():
        raise RuntimeError(f"the reference solver failed, so try mf.solve: {report['message']}")
    steps, evaluations = (int(report[key][-1]) if times[-1] else 0 for key in ("nst", "nfe"))
    return y[1:].reshape(-1, *first.shape), Stats(steps, 0, evaluations, "numpy", 1, M)
