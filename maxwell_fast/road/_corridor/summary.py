"""The text that a corridor and a plan of passing lanes print."""

from typing import Any

import numpy as np

from ..._support.text import table
from .._origin import counted
from .service import LEVELS

_MODEL_NAMES = {
    "maxwell": "Maxwell model",
    "boltzmann": "Boltzmann equation",
    "simulation": "simulation",
}
_FORMATS = {
    "held_share": ".3f",
    "follower_share": ".3f",
    "mean_platoon_size": ".2f",
    "travel_speed": ".1f",
    "follower_density": ".2f",
    "delay": ".1f",
}
MOST_FLOWS_LISTED = 12


def title(record: dict[str, Any]) -> str:
    flow, passers = np.asarray(record["flow"]), record["passers"]
    traffic = f"{flow.max():,.0f} vehicles/h"
    if flow.size > 1:
        traffic = f"{flow.size:,} flows of {flow.min():,.0f} to {traffic}"
    who = "all followers may pass" if passers is None else counted(passers, "passer")
    length = f"{record['overall']['end']:.4g} {record['units']['length']}"
    return f"{length}, entered by {traffic}; {_MODEL_NAMES[record['model']]}, {who}"


def _mean(stretch: dict[str, Any], name: str) -> float:
    """Over the hours for a flow or a density, and else over the vehicles."""
    values, vehicles = np.asarray(stretch[name]), np.asarray(stretch["flow"]) + 1e-300
    if name in ("flow", "follower_density"):
        return float(values.mean())
    if name in ("mean_platoon_size", "travel_speed"):
        return 1 / float(np.average(1 / values, weights=vehicles))
    return float(np.average(values, weights=vehicles))


def _measures(stretch: dict[str, Any]) -> list[str]:
    means = [format(_mean(stretch, name), spec) for name, spec in _FORMATS.items()]
    return [f"{_mean(stretch, 'flow'):.0f}", *means]


def _hours(stretch: dict[str, Any]) -> str:
    return ", ".join(f"{level} {hours:,}" for level, hours in stretch["hours"].items())


def of_corridor(record: dict[str, Any]) -> str:
    unit, overall, flows = record["units"], record["overall"], np.ravel(record["flow"])
    many = flows.size > 1
    names = ["flow", "held", "following", "platoon", "speed", "density", "delay"]
    units = ["veh/h", "share", "share", "vehicles", unit["speed"], f"per {unit['length']}", "s"]

    def row(label: str, stretch: dict[str, Any], passing: str) -> list[object]:
        service = stretch["hours"].values() if many else np.ravel(stretch["level_of_service"])
        return [label, f"{stretch['end']:.2f}", passing, *_measures(stretch), *service]

    rows: list[list[object]] = [["", unit["length"], "", *units, *(["h"] * 5 if many else [""])]]
    for number, segment in enumerate(record["segments"], 1):
        distance = np.max(segment["passing_distance"])
        given = f"in {distance:.3g} {unit['length']}" if np.isfinite(distance) else "none"
        kind = (segment["type"] or given).replace("no passing", "none").removeprefix("passing ")
        rows.append(row(str(number), segment, kind))
    rows.append(row("road", overall, ""))
    header = ["", "to", "passing", *names, *(LEVELS.tolist() if many else ["LOS"])]
    lines = [title(record), "", *map(str.rstrip, table(header, rows).splitlines()), ""]

    if 1 < flows.size <= MOST_FLOWS_LISTED:
        columns = {n: np.ravel(overall[n]) for n in [*_FORMATS, "level_of_service"]}
        each = [{n: x[i] for n, x in columns.items()} | {"flow": q} for i, q in enumerate(flows)]
        by_flow = [[*_measures(one), one["level_of_service"]] for one in each]
        lines += ["The whole road at each entering flow:", table([*names, "LOS"], by_flow), ""]
    lines.append(
        f"A follower is within {record['threshold']:g} s of the vehicle ahead; "
        "density is followers in one lane."
    )
    if many:
        lines.append(f"Hours at each level of service, for the whole road: {_hours(overall)}.")
    return "\n".join(lines + [f"note: {note}" for note in record["notes"]])


def of_plan(road: dict[str, Any], plan: dict[str, Any]) -> str:
    unit, lanes = road["units"]["length"], plan["lanes"]
    length = f"{lanes[0]['end'] - lanes[0]['start']:.3g} {unit}"
    wanted = f"{counted(len(lanes), 'passing lane')} of {length}"
    distance = f"a passing distance of {plan['passing_distance']:.2g} {unit}"
    lines = [f"Best of {len(plan['starts'])} sites for {wanted}, with {distance}:"]
    next_starts = [*(lane["start"] for lane in lanes[1:]), np.inf]
    for lane, next_start in zip(lanes, next_starts, strict=True):
        reach = f"for {lane['reach']:.1f} {unit} beyond it"
        if lane["end"] + lane["reach"] >= next_start:
            reach = "all the way to the next"
        elif lane["helps_to_the_end"]:
            reach = f"to the road's end, {lane['reach']:.1f} {unit} beyond it"
        lines.append(
            f"  {lane['start']:.2f} to {lane['end']:.2f} {unit} saves {lane['delay_saved']:.1f} s "
            f"a vehicle, and helps {reach}"
        )
    if road["model"] != "maxwell":
        lines.append("  (as the Maxwell model finds; the figures below are the chosen model's)")
    lines += _gains(road["overall"], plan["overall"], plan["vehicle_hours_saved"])
    return "\n".join(lines + [f"note: {note}" for note in plan["notes"]])


def _gains(before: dict[str, Any], after: dict[str, Any], vehicle_hours: float) -> list[str]:
    def change(name: str) -> str:
        return " to ".join(format(_mean(road, name), _FORMATS[name]) for road in (before, after))

    hours = np.size(before["flow"])
    period = "an hour" if hours == 1 else f"in {hours:,} hours"
    service = f"Hours at each level of service become {_hours(after)}."
    if hours == 1:
        old, new = (np.ravel(road["level_of_service"])[0] for road in (before, after))
        service = f"The level of service {'stays' if old == new else f'goes from {old} to'} {new}."
    return [
        f"Delay falls from {change('delay')} s a vehicle, "
        f"which saves {vehicle_hours:,.1f} vehicle-hours {period}.",
        f"The follower share falls from {change('follower_share')}.",
        service,
    ]
