"""The picture of a prediction."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import exact
from .._solve import solve
from .._support.figures import literal, new_figure, save_figure
from .._support.files import FilePath
from ._distribution import MeasuredSpeeds
from ._summaries import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RAREST = 1e-4
_MAP_SPEEDS = 40
_MAP_SIZES = 300


def _when(state: Record) -> str:
    return f"after {state['t']:g} s" if math.isfinite(state["t"]) else "steady state"


def _draw_sizes(axes: Any, result: Record, states: list[Record]) -> None:
    chosen = sorted({0, (len(states) - 1) // 2, len(states) - 1})
    for colour, state in enumerate(states[i] for i in chosen):
        shares = np.array(state["platoon_sizes"])
        last = np.flatnonzero(shares >= min(_RAREST, shares.max() / 10))[-1] + 1
        m = np.arange(1, last + 1, 1 + last // 60)
        curve = exact.P_m(m, result["R"], state["t"] / result["time_unit"])
        axes.plot(m, curve * state["mean_platoon_size"], f"C{colour}-", lw=1)
        axes.plot(m, shares[m - 1], f"C{colour}o", ms=3.5, label=_when(state))
    axes.plot([], [], "-", color="grey", lw=1, label="exact")
    axes.set(yscale="log", xlabel="platoon size", ylabel="share of platoons", title="Sizes")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(fontsize="small")


def _draw_relaxation(axes: Any, result: Record) -> None:
    states = result["over_time"]
    end = 1.1 * max([state["t"] for state in states], default=0) or min(
        5 * result["relaxation_time"], 600
    )
    seconds = np.linspace(0, end, 200)
    platoons = exact.cluster_density(result["R"], seconds / result["time_unit"])
    axes.plot(seconds, 1 - platoons, color="grey", lw=1, label="exact")
    axes.plot([s["t"] for s in states], [s["follower_share"] for s in states], "o", label="engine")
    if result["steady_state"]:
        axes.axhline(result["follower_share"], color="k", ls="--", lw=1, label="steady state")
    axes.set(xlabel="time (s)", ylabel="follower share", title="Relaxation", ylim=(0, None))
    axes.legend(fontsize="small", loc="lower right")


def _draw_map(axes: Any, result: Record, speeds: MeasuredSpeeds, state: Record) -> None:
    slowest, fastest = speeds.ppf([0.002, 0.995])
    edges = np.linspace(slowest, fastest, _MAP_SPEEDS + 1)
    v = (edges[1:] + edges[:-1]) / 2
    # Sizes at a given speed depend on its quantile alone, also where no car has that speed.
    solution = solve(result["R"], state["t"] / result["time_unit"], v=speeds.cdf(v), tol=1e-5)
    assert solution.P_mv is not None
    assert solution.car_velocity is not None
    assert solution.cluster_velocity is not None
    shares = solution.P_mv[0] / solution.cluster_velocity[0][:, None]
    mean = solution.car_velocity[0] / solution.cluster_velocity[0]
    sizes = min(shares.shape[1], max(6, math.ceil(2.5 * mean.max())))
    m = np.unique(np.linspace(1, sizes, _MAP_SIZES).round().astype(int))
    rows = np.concatenate([[0.5], (m[1:] + m[:-1]) / 2, [sizes + 0.5]])
    faintest = min(1e-3, 0.1 / sizes)
    shown = np.ma.masked_less(shares[:, m - 1].T, faintest)
    mesh = axes.pcolormesh(edges, rows, shown, norm="log", vmin=faintest, vmax=1, cmap="YlGnBu")
    axes.figure.colorbar(mesh, ax=axes, label="share of the platoons at that speed")
    axes.plot(v, mean, "C3", label="mean size")
    axes.set(xlabel=f"speed ({result['units']})", ylabel="platoon size")
    axes.set_title(f"Size by speed, {_when(state)}")
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    axes.legend(fontsize="small", loc="upper right")


def draw_prediction(result: Record, speeds: MeasuredSpeeds, path: FilePath | None) -> "Figure":
    figure, (sizes, relaxation, size_by_speed) = new_figure(3)
    steady = result["steady_state"]
    states = sorted(result["over_time"], key=lambda state: state["t"]) + (
        [steady] if steady else []
    )
    _draw_sizes(sizes, result, states)
    _draw_relaxation(relaxation, result)
    _draw_map(size_by_speed, result, speeds, states[-1])
    passing = f"passing time {result['passing_time']:.4g} s" if steady else "passing forbidden"
    where = ", ".join(filter(None, [result["file"], result["lane"] and f"lane {result['lane']}"]))
    figure.suptitle(
        f"{literal(where)}: {result['density']:.4g} vehicles/km, {passing}, R = {result['R']:.3g}"
    )
    if result["doubts"]:
        lines = (textwrap.fill(f"Warning: {doubt}", 190) for doubt in result["doubts"])
        figure.supxlabel("\n".join(lines), fontsize="small", color="C3")
    if path is not None:
        save_figure(figure, path)
    return figure
