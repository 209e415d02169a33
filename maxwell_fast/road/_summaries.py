"""The parts of a summary, and that of a prediction, from what a result's `to_dict` gives."""

import math
import textwrap
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from .._support.text import table
from ._origin import counted

Record = dict[str, Any]
_SIZES_SHOWN = 4
_SAMPLES = {
    "spot": "spot speeds, weighted by 1/v",
    "space": "space speeds, not weighted",
    "intrinsic": "intrinsic speeds recovered by a fit",
}


def record_of(result: Any) -> Record:
    """A result's fields, with the defaults of those that an older pickle lacks."""
    return {field.name: getattr(result, field.name) for field in fields(result)}


def amount(value: float, unit: str, digits: int = 4) -> str:
    return "unknown" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):g} {unit}".rstrip()


def facts(named: dict[str, str]) -> str:
    width = max(map(len, named))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in named.items())


def _remarks(label: str, texts: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(f"{label}: {text}", 98, subsequent_indent="  ", break_on_hyphens=False)
        for text in texts
    )


def warnings(result: Record) -> str:
    return _remarks("Warning", result["doubts"])


def notes(result: Record) -> str:
    """The notes that are not warnings."""
    return _remarks("Note", (it for it in result["notes"] if it not in result.get("doubts", ())))


def source(result: Record) -> str:
    where = [result["file"], result.get("lane") and f"lane {result['lane']}"]
    text = f"{', '.join(filter(None, where))}: {counted(result['vehicles'], 'vehicle')}"
    if not math.isnan(result["mean_speed"]):
        text += f", mean speed {result['mean_speed']:.5g} {result['units'] or ''}".rstrip()
    if result["skipped_rows"]:
        text += f", {counted(result['skipped_rows'], 'row')} skipped"
    return "\n".join([text, *(f"  {role} from {it}" for role, it in result["columns"].items())])


def paragraphs(*parts: str) -> str:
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
    found = {
        "drivers": f"{_SAMPLES[result['sample']]}: mean {amount(result['free_speed'], units)}, "
        f"mean difference {amount(result['speed_difference'], units)}",
        "density": amount(result["density"], "vehicles/km"),
        "passing time": amount(result["passing_time"], "s") if steady else "passing is forbidden",
        "R": f"{result['R']:.4g}",
    }
    if steady:
        found["follower share"] = f"{result['follower_share']:.3f}"
        if not math.isnan(at_counter := result["counted_follower_share"]):
            found["follower share"] += f" on the road, {at_counter:.3f} at a counter"
        found["travel speed"] = amount(steady["travel_speed"], units)
        found["flow"] = amount(steady["flow"], "vehicles/h")
        found["relaxation time"] = amount(result["relaxation_time"], "s")
    else:
        found["steady state"] = "none: platoons grow without end"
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
    return paragraphs(
        source(result),
        warnings(result),
        facts(found),
        f"Platoons over time, from every car driving alone\n{over_time}",
        f"Platoon size by speed, {when}\n{by_speed}",
        f"Engine: {stats['steps']} steps, {stats['evaluations']} evaluations, "
        f"{stats['instruction_set']}, {counted(stats['threads'], 'thread')}",
        notes(result),
    )
