"""What a fit returns."""

import math
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._support.advice import setting
from ..._support.arguments import Floats, non_negative_array, positive_number
from ..._support.files import FilePath
from .._distribution import MeasuredSpeeds
from .._origin import Topic
from .._summaries import Record, record_of
from .._traffic import lane_named
from . import laws, passing
from .checks import Leaders, shares_by_flow
from .curve import FlowCurve
from .plot import draw_fit
from .recording import Hours
from .summary import fit_summary, lane_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNKNOWN = (math.nan, math.nan)


def _speed_record(speeds: MeasuredSpeeds | None) -> Record | None:
    if speeds is None:
        return None
    slow, median, fast = speeds.ppf([0.15, 0.5, 0.85]).tolist()
    histogram = {name: values.tolist() for name, values in vars(speeds).items()}
    return {"mean": speeds.mean(), "p15": slow, "p50": median, "p85": fast, **histogram}


@dataclass(frozen=True)
class PeakHour:
    """The clock hour of the highest flow."""

    start: str | None
    """Such as "2024-06-18 17:00"; None without times."""
    flow: float
    follower_share: float
    fitted_share: float
    density: float
    follower_density: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LaneFit:
    """One lane. A figure that needs speeds, their unit or times is NaN or None without them."""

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
    """That of the mean size of the counted platoons."""
    R_interval: tuple[float, float]
    confidence: float
    passing_time: float
    """Seconds, at the typical flow."""
    log_likelihood: dict[str, float]
    """With all hours pooled."""
    best_law: str | None
    """The law of the highest `log_likelihood_by_flow`; None if no vehicle follows."""
    units: str | None
    mean_speed: float
    """The plain mean, in `units`."""
    observed_speeds: MeasuredSpeeds | None
    """The speeds of the cars on the road at one instant, followers included."""
    intrinsic_speeds: MeasuredSpeeds | None
    """The speeds that the drivers would choose on an empty road."""
    notes: tuple[str, ...]

    # A lane that release 0.1.0 pickled has none of the fields below.
    threshold: float = math.nan
    hourly: Hours | None = None
    peak_hour: PeakHour | None = None
    curve: FlowCurve | None = None
    k_interval: tuple[float, float] = _UNKNOWN
    R_on_road: float = math.nan
    """That of a snapshot, which has fewer fast, short platoons than a count."""
    R_on_road_interval: tuple[float, float] = _UNKNOWN
    passing_time_interval: tuple[float, float] = _UNKNOWN
    passing_distance: float = math.nan
    """Kilometres, as `corridor` takes them."""
    passing_distance_interval: tuple[float, float] = _UNKNOWN
    desired_speeds: MeasuredSpeeds | None = None
    """The drivers' own speeds as `corridor` takes them: in km/h, as counted at a point."""
    log_likelihood_by_flow: dict[str, float] | None = None
    expected_counts_by_flow: dict[str, list[float]] | None = None
    """The platoons of 1 to 8 vehicles, and of more."""
    too_close_to_call: tuple[str, ...] = ()
    """The laws besides `best_law` that no law clearly beats."""
    leaders: Leaders | None = None
    long_headway_speeds: MeasuredSpeeds | None = None
    """The speeds on the road of the vehicles that are far behind the one ahead."""
    predicted_long_headway_speed: float = math.nan
    """Their mean in the model: below the intrinsic mean, since slow drivers lead more often."""
    doubts: tuple[str, ...] = ()
    """Those of the notes that say where the model does not apply."""

    def follower_share_at(self, flow: ArrayLike) -> Any:
        """The share of followers that this counter would see at another flow.

        Parameters
        ----------
        flow : array_like
            Vehicles an hour in the lane.

        Returns
        -------
        float or ndarray
            In the shape of `flow`.

        Examples
        --------
        >>> traffic = mf.road.Traffic(time=[0, 1, 9, 20, 22, 40, 63])
        >>> shares = mf.road.fit(traffic).lane().follower_share_at([300, 600])
        """
        flow = non_negative_array("flow", flow, finite=True)
        if self.hourly is None:
            raise ValueError(f"lane {self.lane} was fitted with all hours pooled; fit it again")
        if self.curve is None:
            raise ValueError(
                f"the flow of lane {self.lane} is unknown; give {setting('time_column')}"
            )
        return self.curve.follower_share(flow)

    def passing_distance_at(self, flow: float) -> float:
        """The passing distance at which a long `corridor` gives `follower_share_at(flow)`.

        `passing_distance` is one figure for all hours, and tends to be too long for the busiest.

        Parameters
        ----------
        flow : float
            Vehicles an hour in the lane.

        Returns
        -------
        float
            Kilometres; NaN without speeds, or if chance alone gives that many followers.

        Examples
        --------
        >>> lane = mf.road.fit(mf.road.read("counts.csv")).lane(1)
        >>> zone = mf.road.Segment(4, passing_distance=lane.passing_distance_at(600))
        """
        flow = positive_number("flow", flow, finite=True)
        platoons = 1 - float(self.follower_share_at(flow))
        if self.desired_speeds is None or not platoons:
            return math.nan
        return passing.distance_at(self.desired_speeds, flow, 1 / platoons, self.threshold)

    def expected_counts(self) -> dict[str, Floats]:
        """`platoon_counts` as each law would have them, with all hours pooled."""
        counts = self.platoon_counts
        logs = laws.log_probabilities(np.arange(1, counts.size + 1), self.R)
        return {law: counts.sum() * np.exp(values) for law, values in logs.items()}

    def to_dict(self) -> dict[str, Any]:
        record = record_of(self)
        hourly, curve, leaders = self.hourly, self.curve, self.leaders
        columns = (*(it.name for it in fields(Hours)), "flow", "follower_share")
        return record | {
            **{name: _speed_record(record[name]) for name in record if name.endswith("_speeds")},
            "platoon_counts": self.platoon_counts.tolist(),
            "expected_counts": {law: it.tolist() for law, it in self.expected_counts().items()},
            "hourly": hourly and {name: getattr(hourly, name).tolist() for name in columns},
            "by_flow": shares_by_flow(hourly, curve) if hourly and curve else [],
            "peak_hour": self.peak_hour and asdict(self.peak_hour),
            "curve": curve and asdict(curve),
            "leaders": leaders and asdict(leaders) | {"verdict": leaders.verdict},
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
    hours: tuple[int, ...] = ()
    """The hours of the day that were chosen; empty for all."""
    days: tuple[str, ...] = ()

    def lane(self, label: str | int | None = None) -> LaneFit:
        """The lane of that label, or the only one."""
        lanes = {lane.lane: lane for lane in self.lanes}
        if label is None and len(lanes) > 1:
            raise ValueError(
                f"choose a lane with {setting('lane')}; the lanes are {', '.join(lanes)}"
            )
        return self.lanes[0] if label is None else lanes[lane_named(label, list(lanes))]

    def to_dict(self) -> dict[str, Any]:
        return record_of(self) | {"lanes": [lane.to_dict() for lane in self.lanes]}

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draws each lane's platoon sizes, follower share by flow and speeds; saves to `path`."""
        return draw_fit(self.to_dict(), path)

    def __repr__(self) -> str:
        return fit_summary(self.to_dict())
