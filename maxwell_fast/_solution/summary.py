"""A result in a few lines of text, or in a few numbers for JSON."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._support.arguments import Floats
from .._support.schedule import Schedule
from .._support.text import rule_text, table
from .fields import Result, arrays_of, axes_of, parameters_of

MOST_ROWS = 12
_SHOWN = "t", "R_at_t", "cluster_density", "mean_size", "follower_share", "P_1", "flux", "overflow"


def totals(result: Result) -> dict[str, Floats]:
    """The columns that have one value for each time."""
    over_time = {name: x for name, x in arrays_of(result).items() if axes_of(name) == ("t",)}
    clusters_per_car = result.cluster_density / result.car_density
    with np.errstate(divide="ignore"):
        mean_size = 1 / clusters_per_car
    if isinstance(result.R, Schedule):
        over_time = {"t": result.t, "R_at_t": result.R.at(result.t)} | over_time
    return over_time | {"mean_size": mean_size, "follower_share": 1 - clusters_per_car}


def as_record(result: Result) -> dict[str, Any]:
    """Everything but the arrays over sizes and speeds."""
    return {
        "model": result.model,
        **({"R": result.R} if isinstance(result.R, Schedule) else {}),
        **parameters_of(result),
        "max_size": result.P_m.shape[-1],
        **totals(result),
        "stats": dataclasses.asdict(result.stats),
    }


def summary(result: Result, most_rows: float = MOST_ROWS) -> str:
    settings = [
        f"{name} = {x:g}" if isinstance(x, float) else f"{name} = {x}"
        for name, x in parameters_of(result).items()
        if not (isinstance(x, float) and math.isnan(x))
    ]
    if isinstance(result.R, Schedule):
        settings.insert(0, f"R = {rule_text(result.R)}")
    settings.append(f"sizes 1 to {result.P_m.shape[-1]:,}")
    if result.v is not None:
        low, high, count = result.v.min(), result.v.max(), result.v.size
        settings.append(f"{count} speeds in [{low:g}, {high:g}]" if count > 1 else f"v = {low:g}")
    if result.initial is not None:
        settings.append(f"a given initial state of car density {result.car_density:g}")

    known = totals(result) | {"P_1": result.P_m[:, 0]}
    header = [name for name in _SHOWN if name in known]
    rows: list[Any] = list(zip(*(known[name] for name in header), strict=True))
    if len(rows) > most_rows:
        kept = int(most_rows) // 2
        rows[kept:-kept] = [["..."] * len(header)]
    return f"{result.model.capitalize()} result: {', '.join(settings)}\n{table(header, rows)}"
