"""A fit as text. Each function takes what its result's `to_dict` gives."""

import math
import textwrap

from ..._support.text import table
from .._origin import counted
from .._summaries import Record, amount, facts, notes, paragraphs, source, warnings
from .checks import LEADER_SIZES
from .curve import SIZES_COMPARED
from .laws import LAW_TITLES

_LEADER_VERDICTS = {
    "yes": "Slow leaders explain the platoons.",
    "partly": "Slow leaders explain only part of the platoons.",
    "no": "Slow leaders do not explain the platoons.",
    "unclear": "There are too few platoons to tell whether slow leaders explain them.",
}


def is_unsound(lane: Record) -> bool:
    """Whether the figures that rest on slow leaders must not be taken at their word."""
    return bool(lane["leaders"]) and lane["leaders"]["verdict"] == "no"


def size_comparison(lane: Record) -> tuple[list[int], dict[str, list[float]], dict[str, float]]:
    """The observed and expected counts, with large sizes together, and the log-likelihoods."""

    def gathered(counts: list) -> list:
        small = (counts + [0] * SIZES_COMPARED)[:SIZES_COMPARED]
        return [*small, max(0, sum(lane["platoon_counts"]) - sum(small))]

    observed = gathered(lane["platoon_counts"])
    if lane["expected_counts_by_flow"]:
        return observed, lane["expected_counts_by_flow"], lane["log_likelihood_by_flow"]
    pooled = {law: gathered(counts) for law, counts in lane["expected_counts"].items()}
    return observed, pooled, lane["log_likelihood"]


def _estimate(lane: Record, name: str, value: float, unit: str = "") -> str:
    low, high = lane[f"{name}_interval"]
    if math.isnan(value) or math.isnan(low):
        return amount(value, unit, 3)
    span = f"{amount(low, '', 3)} to {amount(high, '', 3)}"
    return f"{amount(value, unit, 3)} ({100 * lane['confidence']:g}% interval {span})"


def _counted_facts(lane: Record) -> dict[str, str]:
    found = {
        "follower share": f"{lane['follower_share']:.3f}",
        "flow": amount(lane["flow"], "vehicles/h"),
        "density": amount(lane["density"], "vehicles/km"),
        "follower density": amount(lane["follower_density"], "followers/km"),
    }
    if peak := lane["peak_hour"]:
        parts = [f"{peak['flow']:.0f} vehicles/h", f"follower share {peak['follower_share']:.3f}"]
        if not math.isnan(peak["follower_density"]):
            parts.append(amount(peak["follower_density"], "followers/km", 3))
        found["peak hour"] = ": ".join(filter(None, [peak["start"], ", ".join(parts)]))
    return found


def _fitted_facts(lane: Record) -> dict[str, str]:
    found = {"R at the counter": _estimate(lane, "R", lane["R"])}
    if curve := lane["curve"]:
        found["k = R/flow"] = (
            f"{_estimate(lane, 'k', curve['k'], 's')} at {curve['typical_flow']:.0f} vehicles/h"
        )
        if (rise := math.expm1(curve["crowding"] / 36)) >= 0.0005:
            found["k = R/flow"] += f", {rise:+.1%} for each 100 more"
    for title, name, unit in (
        ("R on the road", "R_on_road", ""),
        ("passing time", "passing_time", "s"),
        ("passing distance", "passing_distance", "km"),
    ):
        found[title] = _estimate(lane, name, lane[name], unit)
        if is_unsound(lane) and not math.isnan(lane[name]):
            found[title] = f"not sound (the model would need {amount(lane[name], unit, 2)})"
    return found


def _speed_table(lane: Record) -> str:
    if not lane["observed_speeds"]:
        return ""
    titles = {
        "observed": "observed",
        "intrinsic": "intrinsic (not sound)" if is_unsound(lane) else "intrinsic",
        "long_headway": "long headway",
    }
    rows = [
        [title, *(f"{speeds[it]:.1f}" for it in ("mean", "p15", "p85"))]
        for kind, title in titles.items()
        if (speeds := lane[f"{kind}_speeds"])
    ]
    if lane["long_headway_speeds"]:
        rows.append(
            ["long headway, predicted", f"{lane['predicted_long_headway_speed']:.1f}", "", ""]
        )
    heading = f"speeds ({lane['units']})" if lane["units"] else "speeds"
    text = table([heading, "mean", "15th percentile", "85th"], rows)
    return "\n".join(line.rstrip() for line in text.splitlines())


def _flow_table(lane: Record) -> str:
    rows = [
        [
            f"{it['flow']:.0f}",
            it["hours"],
            f"{it['follower_share']:.3f}",
            f"{it['fitted_share']:.3f}",
        ]
        for it in lane["by_flow"]
    ]
    return table(["vehicles/h", "hours", "follower share", "fitted"], rows) if rows[1:] else ""


def _leader_table(lane: Record) -> str:
    if not (leaders := lane["leaders"]):
        return ""
    columns = (leaders[name] for name in ("platoons", "observed_drop", "predicted_drop"))
    rows = [
        [size, platoons, f"{observed:.1f}", f"{predicted:.1f}"]
        for size, platoons, observed, predicted in zip(LEADER_SIZES, *columns, strict=True)
        if platoons
    ]
    slower = "slower than lone vehicles" + (f" ({lane['units']})" if lane["units"] else "")
    text = table(["leaders of", "platoons", slower, "predicted"], rows)
    return f"{text}\n{_LEADER_VERDICTS[leaders['verdict']]}"


def _law_verdict(lane: Record, likelihood: dict[str, float]) -> str:
    """Which law fits best, in a sentence."""
    if lane["best_law"] is None:
        return "No vehicle follows another, so the laws cannot be told apart."
    if lane["hourly"] is None:
        return "All hours were pooled, which favours the Borel-Tanner law; fit again to compare."
    if lane["too_close_to_call"]:
        *others, last = (LAW_TITLES[it] for it in (lane["best_law"], *lane["too_close_to_call"]))
        return f"The {', '.join(others)} and {last} laws are too close to call."
    best, second, _ = sorted(likelihood, key=likelihood.__getitem__, reverse=True)
    return (
        f"The {LAW_TITLES[best]} law fits best, {likelihood[best] - likelihood[second]:.1f} in "
        f"log-likelihood ahead of the {LAW_TITLES[second]} law."
    )


def _size_table(lane: Record) -> str:
    observed, expected, likelihood = size_comparison(lane)
    shown = min(len(lane["platoon_counts"]), SIZES_COMPARED)
    rows: list[list[object]] = [
        [m + 1, observed[m], *(f"{counts[m]:.1f}" for counts in expected.values())]
        for m in range(shown)
    ]
    rest = (f"{sum(counts[shown:]):.1f}" for counts in expected.values())
    rows.append([f"{shown + 1}+", sum(observed[shown:]), *rest])
    scores = (f"{x:.1f}" for x in likelihood.values())
    rows.append(["log-likelihood by flow" if lane["hourly"] else "log-likelihood", "", *scores])
    text = table(["platoon size", "observed", *LAW_TITLES.values()], rows)
    return f"{text}\n{_law_verdict(lane, likelihood)}"


def lane_summary(lane: Record) -> str:
    title = (
        f"Lane {lane['lane']}: {counted(lane['vehicles'], 'vehicle')} in "
        f"{counted(sum(lane['platoon_counts']), 'platoon')}"
    )
    body = paragraphs(
        warnings(lane),
        facts(_counted_facts(lane) | _fitted_facts(lane)),
        _flow_table(lane),
        _speed_table(lane),
        _leader_table(lane),
        _size_table(lane),
        notes(lane),
    )
    return f"{title}\n{textwrap.indent(body, '  ')}"


def _chosen_text(result: Record) -> str:
    """Which hours and days a fit used; empty for all."""
    hours = ", ".join(f"{hour:02}:00" for hour in result["hours"])
    parts = [hours and f"the hours from {hours}", ", ".join(result["days"])]
    return " on ".join(filter(None, parts))


def fit_summary(result: Record) -> str:
    head = f"{source(result)}\n  a follower has a headway of at most {result['threshold']:g} s"
    if chosen := _chosen_text(result):
        head += f"\n  only {chosen}"
    return paragraphs(head, *map(lane_summary, result["lanes"]), notes(result))
