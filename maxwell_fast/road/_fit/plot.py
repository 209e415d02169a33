"""The picture of a fit."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._support.figures import literal, new_figure, save_figure
from ..._support.files import FilePath
from .._summaries import Record
from .curve import SIZES_COMPARED, FlowCurve
from .laws import LAW_TITLES
from .summary import is_unsound, size_comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LANES = 12


def _standing(lane: Record, law: str) -> str:
    if lane["hourly"] is None or law not in (lane["best_law"], *lane["too_close_to_call"]):
        return ""
    return " (too close to call)" if lane["too_close_to_call"] else " (best)"


def _draw_sizes(axes: Any, lane: Record) -> None:
    observed, expected, likelihood = size_comparison(lane)
    m = np.arange(1, min(len(observed), len(lane["platoon_counts"])) + 1)
    counts = np.array(observed[: m.size])
    for (law, values), style in zip(expected.items(), ("-", "--", ":"), strict=True):
        label = f"{LAW_TITLES[law]}, {likelihood[law]:.1f}{_standing(lane, law)}"
        axes.plot(m, values[: m.size], style, label=label)
    seen = counts > 0
    axes.errorbar(
        m[seen], counts[seen], np.sqrt(counts[seen]), fmt="ko", ms=4, label="observed ± √n"
    )
    axes.set(yscale="log", ylim=(0.2, 2 * counts.max()), xlabel="platoon size", ylabel="platoons")
    axes.set_xticks(m, [f"{size}+" if size > SIZES_COMPARED else str(size) for size in m])
    axes.set_title(f"Lane {literal(lane['lane'])}: sizes")
    axes.legend(title="law, log-likelihood", fontsize="small", title_fontsize="small")


def _draw_shares(axes: Any, lane: Record) -> None:
    hourly, curve = lane["hourly"], FlowCurve(**lane["curve"])
    flow, share = np.array(hourly["flow"]), np.array(hourly["follower_share"])
    alpha = min(0.8, 8 / np.sqrt(flow.size))
    axes.plot(flow, share, "o", color="grey", ms=3.5, mew=0, alpha=alpha, label="hours")
    seen = np.linspace(flow.min(), flow.max(), 100)
    beyond = np.linspace(0, 1.3 * flow.max(), 200)
    axes.plot(seen, curve.follower_share(seen), "C0", lw=2, label=f"fitted, k = {curve.k:.3g} s")
    axes.plot(beyond, curve.follower_share(beyond), "C0--", lw=1, label="extrapolated")
    if peak := lane["peak_hour"]:
        axes.plot(peak["flow"], peak["follower_share"], "C3*", ms=10, label="peak hour")
    # An hour of a few vehicles can have any share, and must not set the scale.
    sizeable = share[np.array(hourly["vehicles"]) >= min(20, max(hourly["vehicles"]))]
    top = 1.1 * max(sizeable.max(), curve.follower_share(beyond[-1]), 0.05)
    axes.set(xlabel="flow (vehicles/h)", ylabel="follower share", xlim=(0, None), ylim=(0, top))
    axes.set_title(f"Lane {literal(lane['lane'])}: followers by flow")
    axes.legend(fontsize="small", loc="lower right")


def _draw_speeds(axes: Any, lane: Record) -> None:
    unsound = is_unsound(lane)
    shown = []
    for kind, title, style in (
        ("observed", "observed", "k-"),
        ("long_headway", "long headway", "C0:"),
        ("intrinsic", "intrinsic (not sound)" if unsound else "intrinsic", "C3--"),
    ):
        if speeds := lane[f"{kind}_speeds"]:
            edges = [speeds["lower"][0], *speeds["upper"]]
            slower = 100 * np.cumsum([0.0, *speeds["share"]])
            axes.plot(edges, slower, style, label=f"{title}, mean {speeds['mean']:.1f}")
            shown += np.interp([0.5, 99.8], slower, edges).tolist()
    axes.set_xlim(min(shown) - 0.05 * np.ptp(shown), max(shown) + 0.05 * np.ptp(shown))
    axes.set_xlabel("speed" + (f" ({lane['units']})" if lane["units"] else ""))
    axes.set_ylabel("cars on the road that are slower (%)")
    subject = "platoons not from slow leaders" if unsound else "speeds"
    axes.set_title(f"Lane {literal(lane['lane'])}: {subject}")
    axes.legend(fontsize="small", loc="upper left")


def draw_fit(result: Record, path: FilePath | None) -> "Figure":
    lanes = sorted(result["lanes"], key=lambda lane: -lane["vehicles"])[:_MOST_LANES]
    lanes = [lane for lane in result["lanes"] if any(lane is busy for busy in lanes)]
    needs = {_draw_sizes: "vehicles", _draw_shares: "curve", _draw_speeds: "observed_speeds"}
    columns = [draw for draw, need in needs.items() if any(lane[need] for lane in lanes)]
    figure, panels = new_figure(len(columns), len(lanes))
    for axes, (lane, draw) in zip(panels, product(lanes, columns), strict=True):
        if lane[needs[draw]]:
            draw(axes, lane)
        else:
            axes.set_axis_off()
    some = f": the {len(lanes)} busiest lanes" if len(lanes) < len(result["lanes"]) else ""
    figure.suptitle(literal(result["file"]) + some)
    if path is not None:
        save_figure(figure, path)
    return figure
