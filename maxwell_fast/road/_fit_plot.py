"""The picture of a fit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.figures import literal, new_figure, save_figure
from .._support.files import FilePath
from ._laws import LAW_TITLES
from ._summaries import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LANES = 12


def _draw_sizes(axes: Any, lane: Record) -> None:
    counts = np.array(lane["platoon_counts"])
    m = np.arange(1, counts.size + 1)
    for (law, expected), style in zip(
        lane["expected_counts"].items(), ("-", "--", ":"), strict=True
    ):
        label = f"{LAW_TITLES[law]}, {lane['log_likelihood'][law]:.1f}"
        axes.plot(m, expected, style, label=label + (" (best)" if law == lane["best_law"] else ""))
    seen = counts > 0
    axes.errorbar(
        m[seen], counts[seen], np.sqrt(counts[seen]), fmt="ko", ms=4, label="observed ± √n"
    )
    axes.set(yscale="log", ylim=(0.2, 2 * counts.max()), xlabel="platoon size", ylabel="platoons")
    axes.set_title(f"Lane {literal(lane['lane'])}: R = {lane['R']:.3g}")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(title="law, log-likelihood", fontsize="small", title_fontsize="small")


def _draw_speeds(axes: Any, lane: Record) -> None:
    if lane["observed_speeds"] is None:
        axes.set_axis_off()
        return
    for kind, style in (("observed", "k-"), ("intrinsic", "C3--")):
        speeds = lane[f"{kind}_speeds"]
        edges = [speeds["lower"][0], *speeds["upper"]]
        slower = 100 * np.cumsum([0.0, *speeds["share"]])
        axes.plot(edges, slower, style, label=f"{kind}, mean {speeds['mean']:.1f}")
    low, high = np.interp([0.2, 99.8], slower, edges)
    axes.set_xlim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    axes.set_xlabel("speed" + (f" ({lane['units']})" if lane["units"] else ""))
    axes.set(
        ylabel="cars on the road that are slower (%)", title=f"Lane {literal(lane['lane'])}: speeds"
    )
    axes.legend(fontsize="small")


def draw_fit(result: Record, path: FilePath | None) -> "Figure":
    lanes = sorted(result["lanes"], key=lambda lane: -lane["vehicles"])[:_MOST_LANES]
    lanes = [lane for lane in result["lanes"] if any(lane is busy for busy in lanes)]
    columns = 2 if any(lane["observed_speeds"] for lane in lanes) else 1
    figure, panels = new_figure(columns, len(lanes))
    for row, lane in enumerate(lanes):
        _draw_sizes(panels[columns * row], lane)
        if columns == 2:
            _draw_speeds(panels[2 * row + 1], lane)
    some = f": the {len(lanes)} busiest lanes" if len(lanes) < len(result["lanes"]) else ""
    figure.suptitle(literal(result["file"]) + some)
    if path is not None:
        save_figure(figure, path)
    return figure
