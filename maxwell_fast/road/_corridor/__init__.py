"""mf.road.corridor: checks a request about a whole road, and solves it."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support import arguments as check
from ..._support.advice import setting
from ..._support.arguments import Floats
from ..._support.files import FilePath
from .._fit import LaneFit
from . import caveats
from .drivers import drivers_from, paces_along
from .grid import ROUND_OFF, Grid
from .passing import BEST_PASSERS
from .result import Corridor
from .road import Road
from .segment import Segment, heavy_share, non_negative_number
from .study import MODELS, Study
from .table import read_segments


def corridor(
    segments: Iterable[Segment] | FilePath,
    flow: ArrayLike | None = None,
    speeds: Any = None,
    x: ArrayLike | None = None,
    headway: float = 1.5,
    threshold: float = 2.5,
    entry: ArrayLike | None = None,
    passers: int | None = None,
    model: str = "maxwell",
    *,
    oncoming: float | None = None,
    heavy: float = 0.0,
    lane: str | int | None = None,
) -> Corridor:
    """Platoons, speeds and levels of service along one direction of a two-lane road.

    Parameters
    ----------
    segments
        In the order driven, or a file for `read_segments`.
    flow
        The vehicles/h that enter; an array is one batch. By default the first segment's flow, or a
        fitted lane's peak. If the first segment has a flow, the others keep their ratio to it.
    speeds
        What drivers want, in km/h, among the vehicles that pass a point: a distribution, a mean
        and a standard deviation, a `Traffic`, or a fitted lane. A fitted lane also gives `entry`
        and the passing distance outside passing lanes. By default speeds follow the limits.
    x
        Where to report, in km. By default a fine grid with every segment's end.
    headway
        The seconds between a held car and the one ahead; 1/headway is the capacity.
    threshold
        The longest headway, in seconds, that a counter takes for following.
    entry
        The counted follower share at x = 0, for all flows or for each. By default cars enter alone.
    passers
        How many of a platoon's followers may pass; by default all.
    model
        "maxwell", "boltzmann" or "simulation".
    oncoming, heavy
        The vehicles/h in the other direction, and the share of heavy vehicles, where the segments
        do not say. By default the flow is the same both ways.
    lane
        Which lane of a `Traffic` or a `Fit` gives the speeds.

    Returns
    -------
    Corridor
        The measures along the road, and their means for each segment and the whole.

    Examples
    --------
    >>> segments = [Segment(4, passing_distance=5), Segment(2, type="no passing")]
    >>> road = corridor(segments, flow=600, speeds=(90, 10), x=[4, 6])
    >>> road.follower_share.round(3).tolist()
    [0.58, 0.715]
    """
    segments = _checked_segments(segments)
    if not isinstance(model, str) or model not in MODELS:
        raise ValueError(f"model must be one of {', '.join(MODELS)}, not {model!r:.60}")
    passers = check.passer_count(passers)
    if model == "boltzmann" and passers is not None:
        raise ValueError(
            f"the Boltzmann equation lets every follower pass; leave out {setting('passers')}, or "
            f"give {setting('model', 'simulation')}"
        )
    headway = non_negative_number("headway", headway)
    threshold = non_negative_number("threshold", threshold)
    if threshold < headway:
        raise ValueError(
            f"threshold must be at least the headway of {headway:g} s, or held cars would not "
            f"count as followers; got {threshold:g}"
        )
    notes: list[str] = []
    drivers = drivers_from(speeds, lane, notes)
    road = Road(
        segments=segments,
        paces=paces_along(segments, drivers, heavy_share(heavy), notes),
        headway=headway,
        threshold=threshold,
        passers=passers,
        oncoming=None if oncoming is None else non_negative_number("oncoming", oncoming),
        fitted_distance=drivers.passing_distance,
    )
    flows = _checked_flows(flow, segments[0], drivers.lane, notes)
    road.require_capacity(flows.ravel())
    study = Study(road, model, flows, _checked_entry(entry, flows, drivers.lane))
    notes += caveats.of_study(study, drivers.lane)
    if entry is not None:
        caveats.warn_of_chance(study)

    places = None if x is None else _checked_places(x, road.ends[-1])
    grid = Grid.along(road.ends, places)
    places = np.unique(grid.x) if places is None else places
    return Corridor._solved(study, grid, places, tuple(dict.fromkeys(notes)))


def passers_that_suit(segments: list[Segment], fitted: bool, model: str) -> int | None:
    """The command's default. A given or fitted passing distance is that of every follower."""
    given = any(np.isfinite(segment.passing_distance or np.inf) for segment in segments)
    return None if given or fitted or model == "boltzmann" else BEST_PASSERS


def _checked_segments(segments: Any) -> tuple[Segment, ...]:
    if isinstance(segments, str | os.PathLike):
        segments = read_segments(segments)
    listed = tuple(segments) if isinstance(segments, Iterable) else (segments,)
    for segment in listed:
        if not isinstance(segment, Segment):
            raise TypeError(f"segments must hold only road.Segment, not {segment!r:.60}")
    if not listed:
        raise ValueError("segments must hold at least one Segment")
    return listed


def _checked_flows(
    flow: ArrayLike | None, first: Segment, lane: LaneFit | None, notes: list[str]
) -> Floats:
    if flow is None:
        flow = first.flow
    if flow is None and lane is not None and np.isfinite(lane.flow):
        flow = lane.flow if lane.peak_hour is None else lane.peak_hour.flow
        notes.append(f"took the fitted lane's {'peak' if lane.peak_hour else 'mean'} flow")
    if flow is None:
        raise ValueError(f"give {setting('flow')}, since the first segment has none")
    flows = check.non_negative_array("flow", flow, finite=True)
    if not flows.size:
        raise ValueError("flow must hold at least one number")
    return flows


def _checked_entry(
    entry: ArrayLike | None, flows: Floats, lane: LaneFit | None
) -> float | Floats | LaneFit:
    if entry is None:
        return lane or 0.0
    shares = check.non_negative_array("entry", entry)
    if (shares >= 1).any():
        raise ValueError(f"entry is a share, and must be below 1, but got {shares.max():g}")
    if not shares.ndim:
        return float(shares)
    try:
        return np.broadcast_to(shares, flows.shape).copy()
    except ValueError:
        raise ValueError(
            f"entry must be one number or have the flow's shape {flows.shape}, not {shares.shape}"
        ) from None


def _checked_places(x: ArrayLike, length: float) -> Floats:
    places = check.axis("x", x)
    if places.max() > length * (1 + ROUND_OFF / 2):
        raise ValueError(
            f"x must lie on the road, which is {length:g} km long; got {places.max():g}"
        )
    return places
