"""The figure of a result: sizes, relaxation and the size–speed map."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats
from .._support.figures import figure_format, new_figure, save_figure
from .._support.files import FilePath
from .._support.schedule import as_schedule
from ..exact import P_m, P_mv, cluster_density
from .fields import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TIMES = 6
MOST_LEGS = 5
MOST_CHANGES_MARKED = 30
SIZE_POINTS = 60
SIZE_DECADES = 11
MAP_DECADES = 8
MAP_SPEEDS = 30
SIZE_LABEL = "cars in a platoon, $m$"


def plot(result: Result, path: FilePath | None) -> "Figure":
    if path is not None:
        figure_format(path)
    has_map = result.v is not None or _has_closed_forms(result)
    figure, panels = new_figure(3 if has_map else 2)
    figure.suptitle(_title(result))
    _draw_sizes(panels[0], result)
    _draw_relaxation(panels[1], result)
    if has_map:
        _draw_map(panels[2], result)
    for axes in figure.axes:
        _drop_crowded_ticks(axes)
    if path is not None:
        save_figure(figure, path)
    return figure


def _title(result: Result) -> str:
    R = as_schedule(result.R).R
    symbol = "$R$" if result.model == "maxwell" else "$R_0$"
    values = ", then ".join(map(_number, R[:MOST_LEGS]))
    rule = f"{symbol} = {values}" if R.size <= MOST_LEGS else f"{R.size:,} legs of {symbol}"
    if result.passers is not None:
        rule += ", one passer" if result.passers == 1 else f", {result.passers} passers"
    return f"{result.model.capitalize()} result, {rule}"


def _drop_crowded_ticks(axes: Any) -> None:
    """Over many decades, minor ticks only blur the axis and take most of the drawing time."""
    from matplotlib.ticker import NullLocator

    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if high > 100 * low:
            axis.set_minor_locator(NullLocator())


def _marks(result: Result) -> str:
    """Dots are joined only where no exact curve runs through them."""
    return "o" if _has_closed_forms(result) else "o:"


def _has_closed_forms(result: Result) -> bool:
    return result.model == "maxwell" and result.passers is None


def _number(x: float) -> str:
    return "∞" if math.isinf(x) else f"{x:,.0f}" if 1e3 <= x < 1e7 else f"{x:.4g}"


def _log_spaced_sizes(result: Result) -> NDArray[np.int64]:
    """The commonest size of each stretch, so that a lattice or a lone peak is not missed."""
    peaks = result.P_m.max(axis=0)
    starts = np.unique(np.geomspace(1, peaks.size, SIZE_POINTS).round().astype(np.int64))
    return starts + np.array([stretch.argmax() for stretch in np.split(peaks, starts[1:] - 1)])


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _draw_sizes(axes: Any, result: Result) -> None:
    _, in_order = np.unique(result.t, return_index=True)
    chosen = np.unique(np.linspace(in_order.size - 1, 0, MOST_TIMES).round().astype(int))
    m = _log_spaced_sizes(result)
    top = result.P_m.max() or 1.0
    axes.set(xscale="log", yscale="log", xlim=(0.8, 1.3 * m[-1]))
    shown = result.P_m[:, m - 1]
    floor = max(top * 10.0**-SIZE_DECADES, shown.min(where=shown > 0, initial=top) / 3)
    axes.set_ylim(floor, 3 * top)
    for row in in_order[chosen]:
        time = result.t[row]
        axes.plot(m, _positive(shown[row]), _marks(result), ms=4, label=f"$t$ = {_number(time)}")
    if _has_closed_forms(result):
        curves = P_m(m[:, None], result.R, result.t[in_order[chosen]], result.initial)
        axes.plot(m, _positive(curves), "k-", lw=0.7)[0].set_label("exact")
    axes.set(title="Platoon sizes", xlabel=SIZE_LABEL, ylabel="$P_m(t)$")
    axes.legend(loc="best", fontsize="small")


def _draw_relaxation(axes: Any, result: Result) -> None:
    t, rows = np.unique(result.t, return_index=True)
    c = result.cluster_density[rows]
    finite = np.isfinite(t)
    # The span takes in the first collisions and the approach to the steady state.
    schedule, cars = as_schedule(result.R), result.car_density or 1.0
    R = schedule.R[-1]
    settling = min(R, math.sqrt(R / cars)) if math.isfinite(R) else 10 / cars
    settled = schedule.t[-1] + 10 * settling
    landmarks = np.r_[t[finite & (t > 0)], min(settling, 1 / cars) / 20, settled]
    first, last = landmarks.min() / 1.5, landmarks.max() * 1.5
    changes = schedule.t[1:]
    curve_times = np.union1d(np.geomspace(first, last, 400), changes[changes > first])
    if changes.size <= MOST_CHANGES_MARKED:
        for k, change in enumerate(changes):
            axes.axvline(change, color="0.8", lw=0.7, label=None if k else "a change of rule")
    if (t == 0).any():
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(first) + 1), linscale=0.5)
        curve_times = np.r_[0, curve_times]
    else:
        axes.set_xscale("log")
    axes.set_xlim(curve_times[0], last)

    if finite.any():
        axes.plot(t[finite], c[finite], _marks(result), ms=5, clip_on=False, label="computed")
    if not finite.all():
        axes.axhline(c[~finite][0], color="C0", ls="--", label="computed, $t$ = ∞")
    if _has_closed_forms(result):
        curve = cluster_density(result.R, curve_times, result.initial)
        axes.plot(curve_times, curve, "k-", lw=0.7, label="exact")
    if 0 < c.min() < result.car_density / 20:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.05 * (result.car_density or 1))
    axes.set(title="Relaxation", xlabel="time, $t$", ylabel="density of platoons, $c(t)$")
    axes.legend(fontsize="small")


def _draw_map(axes: Any, result: Result) -> None:
    from matplotlib.colors import LogNorm

    last = int(result.t.argmax())
    m = _log_spaced_sizes(result)
    title = f"Size and speed at $t$ = {_number(result.t[last])}"
    if result.v is not None and result.P_mv is not None:
        v, rows = np.unique(result.v, return_index=True)
        v, rows = v[np.isfinite(v)], rows[np.isfinite(v)]
        density, edges = result.P_mv[last][np.ix_(rows, m - 1)], _edges(v)
        axes.set(title=title, ylabel="speed, $v$")
    else:
        # By quantile the map holds for any distribution. Platoons of m cars gather near 1/m.
        edges = np.geomspace(0.1 / m[-1], 1, MAP_SPEEDS + 1)
        v = np.sqrt(edges[1:] * edges[:-1])
        density = P_mv(m, v[:, None], result.R, result.t[last], initial=result.initial)
        axes.set(title=f"{title} (exact)", ylabel="share of slower drivers", yscale="log")
    axes.set(xscale="log", xlabel=SIZE_LABEL, xlim=(0.8, m[-1] + 0.5))
    if not v.size:
        return

    top = density.max(where=np.isfinite(density), initial=0) or 1.0
    floor = top * 10.0**-MAP_DECADES
    size_edges = np.r_[0.5, (m[1:] + m[:-1]) / 2, m[-1] + 0.5]
    cells = np.ma.masked_less(np.ma.masked_invalid(density), floor)
    mesh = axes.pcolormesh(size_edges, edges, cells, norm=LogNorm(floor, top), rasterized=True)
    if v.size <= 4:
        axes.set_yticks(v)
    axes.figure.colorbar(mesh, ax=axes, label="$P_m(v,t)$")


def _edges(centres: Floats) -> Floats:
    """Cell borders half way between increasing, non-negative `centres`."""
    if centres.size < 2:
        return centres.sum() + np.array([-0.05, 0.05]) * (centres.sum() or 1.0)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[max(0, 2 * centres[0] - middles[0]), middles, 2 * centres[-1] - middles[-1]]
