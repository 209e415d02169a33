"""Results as text. Each function takes what its result's `to_dict` gives."""

import math
import textwrap
from typing import Any

from .._support.text import table
from ._laws import CLEAR_LEAD, LAW_TITLES
from ._origin import counted

Record = dict[str, Any]
_SIZES_SHOWN = 4
_COUNTS_SHOWN = 8
_SAMPLES = {
    "spot": "spot speeds, weighted by 1/v",
    "space": "space speeds, not weighted",
    "intrinsic": "intrinsic speeds recovered by a fit",
}


def _amount(value: float, unit: str) -> str:
    return "unknown" if math.isnan(value) else f"{float(f'{value:.4g}'):g} {unit}".rstrip()


def _facts(facts: dict[str, str]) -> str:
    width = max(map(len, facts))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in facts.items())


def _notes(result: Record) -> str:
    return "\n".join(
        textwrap.fill(f"Note: {note}", 100, subsequent_indent="  ", break_on_hyphens=False)
        for note in result["notes"]
    )


def _source(result: Record) -> str:
    where = [result["file"], result.get("lane") and f"lane {result['lane']}"]
    text = f"{', '.join(filter(None, where))}: {counted(result['vehicles'], 'vehicle')}"
    if not math.isnan(result["mean_speed"]):
        text += f", mean speed {result['mean_speed']:.5g} {result['units'] or ''}".rstrip()
    if result["skipped_rows"]:
        text += f", {counted(result['skipped_rows'], 'row')} skipped"
    return "\n".join([text, *(f"  {role} from {it}" for role, it in result["columns"].items())])


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def _state_row(state: Record) -> list[str]:
    shares = (state["platoon_sizes"] + [0.0] * _SIZES_SHOWN)[:_SIZES_SHOWN]
    return [
        f"{state['t']:g}" if math.isfinite(state["t"]) else "steady",
        f"{state['follower_share']:.3f}",
        f"{state['mean_platoon_size']:.2f}",
        *(f"{share:.1%}" for share in [*shares, max(0.0, 1 - sum(shares))]),
        f"{state['travel_speed']:.1f}",
        f"{state['flow']:.0f}",
    ]


def prediction_summary(result: Record) -> str:
    units, steady, stats = result["units"], result["steady_state"], result["stats"]
    facts = {
        "drivers": f"{_SAMPLES[result['sample']]}: mean {_amount(result['free_speed'], units)}, "
        f"mean difference {_amount(result['speed_difference'], units)}",
        "density": _amount(result["density"], "vehicles/km"),
        "passing time": _amount(result["passing_time"], "s") if steady else "passing is forbidden",
        "R": f"{result['R']:.4g}",
    }
    if steady:
        facts["follower share"] = f"{result['follower_share']:.3f}"
        facts["travel speed"] = _amount(steady["travel_speed"], units)
        facts["flow"] = _amount(steady["flow"], "vehicles/h")
        facts["relaxation time"] = _amount(result["relaxation_time"], "s")
    else:
        facts["steady state"] = "none: platoons grow without end"
    sizes = ["size 1", *map(str, range(2, _SIZES_SHOWN + 1)), f"{_SIZES_SHOWN + 1}+"]
    over_time = table(
        ["time (s)", "followers", "mean size", *sizes, f"speed ({units})", "flow (/h)"],
        map(_state_row, result["over_time"] + ([steady] if steady else [])),
    )
    by_speed = table(
        ["percentile of drivers", f"speed ({units})", "mean size"],
        (
            [row["percentile"], f"{row['speed']:.1f}", f"{row['mean_platoon_size']:.2f}"]
            for row in result["size_by_speed"]
        ),
    )
    when = "at steady state" if steady else f"after {max(s['t'] for s in result['over_time']):g} s"
    return _paragraphs(
        _source(result),
        _facts(facts),
        f"Platoons over time, from every car driving alone\n{over_time}",
        f"Platoon size by speed, {when}\n{by_speed}",
        f"Engine: {stats['steps']} steps, {stats['evaluations']} evaluations, "
        f"{stats['instruction_set']}, {counted(stats['threads'], 'thread')}",
        _notes(result),
    )


def _verdict(lane: Record) -> str:
    """Which law fits best, in a sentence."""
    if lane["best_law"] is None:
        return "No vehicle follows another, so the laws cannot be told apart."
    likelihood = lane["log_likelihood"]
    best, second, _ = sorted(likelihood, key=likelihood.get, reverse=True)
    lead = likelihood[best] - likelihood[second]
    return (
        f"The {LAW_TITLES[best]} law fits best, {lead:.1f} in log-likelihood ahead of the "
        f"{LAW_TITLES[second]} law" + ("." if lead >= CLEAR_LEAD else ": too close to be sure.")
    )


def _size_table(lane: Record) -> str:
    observed, expected = lane["platoon_counts"], lane["expected_counts"]
    shown = min(len(observed), _COUNTS_SHOWN)
    rows: list[list[object]] = [
        [m + 1, observed[m], *(f"{counts[m]:.1f}" for counts in expected.values())]
        for m in range(shown)
    ]
    rest = (max(0.0, sum(observed) - sum(counts[:shown])) for counts in expected.values())
    rows.append([f"{shown + 1}+", sum(observed[shown:]), *(f"{count:.1f}" for count in rest)])
    rows.append(["log-likelihood", "", *(f"{x:.1f}" for x in lane["log_likelihood"].values())])
    return table(["platoon size", "observed", *LAW_TITLES.values()], rows)


def lane_summary(lane: Record) -> str:
    low, high = lane["R_interval"]
    facts = {
        "follower share": f"{lane['follower_share']:.3f}",
        "flow": _amount(lane["flow"], "vehicles/h"),
        "density": _amount(lane["density"], "vehicles/km"),
        "follower density": _amount(lane["follower_density"], "followers/km"),
        "R": f"{lane['R']:.3f} ({100 * lane['confidence']:g}% interval {low:.3f} to {high:.3f})",
        "passing time": _amount(lane["passing_time"], "s"),
    }
    for kind in ("observed", "intrinsic"):
        if speeds := lane[f"{kind}_speeds"]:
            facts[f"{kind} speeds"] = (
                f"mean {_amount(speeds['mean'], lane['units'] or '')}, "
                f"15th to 85th percentile {speeds['p15']:.1f} to {speeds['p85']:.1f}"
            )
    title = (
        f"Lane {lane['lane']}: {counted(lane['vehicles'], 'vehicle')} in "
        f"{counted(sum(lane['platoon_counts']), 'platoon')}"
    )
    body = _paragraphs(_facts(facts), f"{_size_table(lane)}\n{_verdict(lane)}", _notes(lane))
    return f"{title}\n{textwrap.indent(body, '  ')}"


def fit_summary(result: Record) -> str:
    head = f"{_source(result)}\n  a follower has a headway of at most {result['threshold']:g} s"
    return _paragraphs(head, *map(lane_summary, result["lanes"]), _notes(result))
