"""Fitting the model to the platoons that a counter saw."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support.advice import setting
from .._support.arguments import Floats, positive_number
from .._support.files import FilePath
from . import _laws
from ._distribution import MeasuredSpeeds
from ._fit_plot import draw_fit
from ._origin import Topic, counted
from ._platoons import (
    count_platoons,
    lane_headways,
    recorded_seconds,
    require_fine_clock,
    seconds_from_headways,
)
from ._sample import AT_REST, SpeedSample, speed_sample, warn_of_skipped
from ._summaries import fit_summary, lane_summary
from ._traffic import Traffic, lane_named, require_traffic
from ._units import HOUR, KMH_PER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOLLOWER_HEADWAY = 2.5


def _speed_record(speeds: MeasuredSpeeds | None) -> dict[str, Any] | None:
    if speeds is None:
        return None
    slow, median, fast = speeds.ppf([0.15, 0.5, 0.85]).tolist()
    histogram = {name: values.tolist() for name, values in vars(speeds).items()}
    return {"mean": speeds.mean(), "p15": slow, "p50": median, "p85": fast, **histogram}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LaneFit:
    """One lane. A figure that needs speeds, their unit or times is NaN without them."""

    lane: str
    vehicles: int
    platoon_counts: NDArray[np.int64]
    """The number of platoons of 1, 2, … vehicles."""
    follower_share: float
    flow: float
    """Vehicles an hour."""
    density: float
    """Vehicles a kilometre."""
    follower_density: float
    R: float
    R_interval: tuple[float, float]
    confidence: float
    passing_time: float
    """Seconds."""
    log_likelihood: dict[str, float]
    best_law: str | None
    """The law of the highest likelihood; None if no vehicle follows."""
    units: str | None
    mean_speed: float
    """The plain mean, in `units`."""
    observed_speeds: MeasuredSpeeds | None
    """The speeds of the cars on the road at one instant, followers included."""
    intrinsic_speeds: MeasuredSpeeds | None
    """The speeds that the drivers would choose on an empty road."""
    notes: tuple[str, ...]

    def expected_counts(self) -> dict[str, Floats]:
        """`platoon_counts` as each law would have them."""
        counts = self.platoon_counts
        logs = _laws.log_probabilities(np.arange(1, counts.size + 1), _laws.mean_size(counts))
        return {law: counts.sum() * np.exp(values) for law, values in logs.items()}

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "platoon_counts": self.platoon_counts.tolist(),
            "expected_counts": {law: it.tolist() for law, it in self.expected_counts().items()},
            "observed_speeds": _speed_record(self.observed_speeds),
            "intrinsic_speeds": _speed_record(self.intrinsic_speeds),
        }

    def __repr__(self) -> str:
        return lane_summary(self.to_dict())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    file: str
    columns: dict[Topic, str]
    vehicles: int
    mean_speed: float
    units: str | None
    threshold: float
    lanes: tuple[LaneFit, ...]
    skipped_rows: int
    notes: tuple[str, ...]

    def lane(self, label: str | int | None = None) -> LaneFit:
        """The lane of that label, or the only one."""
        lanes = {lane.lane: lane for lane in self.lanes}
        if label is None and len(lanes) > 1:
            raise ValueError(
                f"choose a lane with {setting('lane')}; the lanes are {', '.join(lanes)}"
            )
        return self.lanes[0] if label is None else lanes[lane_named(label, list(lanes))]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"lanes": [lane.to_dict() for lane in self.lanes]}

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draws each lane's platoon sizes beside the laws, and its speeds; saves to `path`."""
        return draw_fit(self.to_dict(), path)

    def __repr__(self) -> str:
        return fit_summary(self.to_dict())


def _require_timing(traffic: Traffic, threshold: float) -> None:
    origin = traffic._origin
    if traffic.count is not None:
        raise ValueError(
            f"{origin.name}: counts by speed class hold no headways; a fit needs one row a vehicle"
        )
    if traffic.headway is not None:
        return
    if traffic.time is None:
        choose = f"; give {setting('time_column')} or {setting('headway_column')}: {origin.listing}"
        missing = "there are no times or headways" + (choose if origin.listing else "")
        raise origin.error("headway" if "headway" in origin.problems else "time", missing)
    try:
        require_fine_clock(traffic.time[~np.isnan(traffic.time)], threshold)
    except ValueError as error:
        raise ValueError(f"{origin.name}: {error}") from None


def _lane_fit(
    label: str,
    counts: NDArray[np.int64],
    seconds: float,
    sample: SpeedSample | None,
    units: str | None,
    confidence: float,
    notes: list[str],
) -> LaneFit:
    vehicles = int(counts @ np.arange(1, counts.size + 1))
    follower_share = 1 - int(counts.sum()) / vehicles
    R = _laws.collision_number(_laws.mean_size(counts))
    likelihood = _laws.log_likelihoods(counts)
    flow = vehicles / seconds * HOUR
    density = passing_time = math.nan
    intrinsic = None if sample is None else sample.speeds.intrinsic(R)
    if sample is not None and intrinsic is not None and units is not None:
        density = flow / (sample.speeds.mean() * KMH_PER[units])
        # R = c₀ u₀ t₀
        collisions_an_hour = density * intrinsic.mean_difference() * KMH_PER[units]
        passing_time = R / collisions_an_hour * HOUR if collisions_an_hour else math.nan
    return LaneFit(
        lane=label,
        vehicles=vehicles,
        platoon_counts=counts,
        follower_share=follower_share,
        flow=flow,
        density=density,
        follower_density=follower_share * density,
        R=R,
        R_interval=_laws.collision_number_interval(counts, confidence),
        confidence=confidence,
        passing_time=passing_time,
        log_likelihood=likelihood,
        best_law=max(likelihood, key=likelihood.__getitem__) if R else None,
        units=units,
        mean_speed=math.nan if sample is None else sample.mean_speed,
        observed_speeds=None if sample is None else sample.speeds,
        intrinsic_speeds=intrinsic,
        notes=tuple(notes),
    )


def _fit_rows(
    traffic: Traffic,
    label: str,
    rows: NDArray[np.intp],
    seconds: float | None,
    threshold: float,
    confidence: float,
) -> LaneFit:
    time, headway = (None if it is None else it[rows] for it in (traffic.time, traffic.headway))
    headways = lane_headways(time, headway, threshold)
    platoons = count_platoons(headways, threshold)
    notes = platoons.notes
    if seconds is None:
        seconds, doubts = seconds_from_headways(headways)
        notes += doubts
    sample = None
    if traffic.speed is not None and (traffic.speed[rows] >= AT_REST).any():
        sample = speed_sample(traffic, rows, "spot")
        notes += sample.notes
    return _lane_fit(label, platoons.counts, seconds, sample, traffic.units, confidence, notes)


def _what_is_missing(traffic: Traffic) -> list[str]:
    origin = traffic._origin
    notes = list(origin.problems.values())
    if traffic.lane is None:
        notes.append(
            f"there is no lane column, so all vehicles count as one lane ({setting('lane_column')})"
        )
    if traffic.speed is None or traffic.units is None:
        need = (
            f"speeds ({setting('speed_column')})"
            if traffic.speed is None
            else f"the speeds' unit ({setting('units')})"
        )
        notes.append(f"density and passing time need {need}")
    return notes


def fit(traffic: Traffic, *, threshold: float = FOLLOWER_HEADWAY, confidence: float = 0.95) -> Fit:
    """Counts each lane's platoons, and estimates R, the passing time and the intrinsic speeds.

    A vehicle follows if its headway is at most `threshold` seconds.
    """
    require_traffic(traffic)
    threshold = positive_number("threshold", threshold, finite=True)
    confidence = positive_number("confidence", confidence)
    if confidence >= 1:
        raise ValueError(f"confidence must lie between 0 and 1, but got {confidence:g}")
    _require_timing(traffic, threshold)
    origin = traffic._origin
    notes = origin.notes("speed", "lane", "time", "headway") + _what_is_missing(traffic)

    seconds = None
    lane_rows = traffic._lane_rows()
    if traffic.time is not None:
        seconds, breaks = recorded_seconds(traffic.time)
        notes += breaks
        if traffic.headway is None:
            timed = ~np.isnan(traffic.time)
            lane_rows = {label: rows[timed[rows]] for label, rows in lane_rows.items()}
    lanes = tuple(
        _fit_rows(traffic, label, rows, seconds, threshold, confidence)
        for label, rows in lane_rows.items()
        if rows.size
    )
    if not lanes:
        raise ValueError(f"{origin.name}: no vehicle has both a lane and a time")
    vehicles = sum(lane.vehicles for lane in lanes)
    if left_out := traffic.vehicles - vehicles:
        notes.append(f"skipped {counted(left_out, 'row')} with no lane or no time")
    warn_of_skipped(origin.skipped_rows + left_out, traffic)
    return Fit(
        file=origin.name,
        columns=origin.columns,
        vehicles=vehicles,
        mean_speed=traffic.mean_speed,
        units=traffic.units,
        threshold=threshold,
        lanes=lanes,
        skipped_rows=origin.skipped_rows + left_out,
        notes=tuple(notes),
    )
