"""What the model expects on a road, in physical units."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .. import exact
from .._solution import Solution
from .._solve import solve
from .._support.advice import setting
from .._support.arguments import Floats, axis, positive_number
from .._support.files import FilePath
from ._distribution import MeasuredSpeeds
from ._fit import LaneFit
from ._origin import Topic
from ._prediction_plot import draw_prediction
from ._sample import speed_sample, warn_of_skipped
from ._steady import steady_state
from ._summaries import prediction_summary, record_of
from ._traffic import Traffic, lane_named, require_traffic
from ._units import HOUR, KMH_PER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERCENTILES = np.array([5, 15, 50, 85, 95])
_RELAXATION_TIMES = np.array([0.25, 0.5, 1, 2, 4])
_SECONDS_WITHOUT_PASSING = np.array([30.0, 60, 120, 300, 600])
_FAR_BEYOND = 1.5
"""A flow this many times that of the busiest fitted hour earns a note."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Prediction:
    """Times are in seconds, densities in vehicles/km, flows in vehicles/h, speeds in `units`."""

    file: str | None
    columns: dict[Topic, str]
    lane: str | None
    vehicles: int
    mean_speed: float
    """The plain mean of the recorded speeds."""
    units: str
    sample: str
    """How the speeds were taken: "spot", "space", or "intrinsic" from a fit."""
    density: float
    passing_time: float
    R: float
    follower_share: float
    """In a snapshot of the road at the steady state; without passing, the limit 1."""
    relaxation_time: float
    time_unit: float
    """The seconds in one unit of the model's time."""
    speeds: MeasuredSpeeds
    """The intrinsic speeds."""
    solution: Solution
    """The engine's result, in the model's time."""
    t: Floats
    """(t,) the times; the last is inf, the steady state, unless passing is forbidden."""
    travel_speed: Floats
    """(t,) the mean speed of the cars on the road."""
    skipped_rows: int
    notes: tuple[str, ...]
    counted_follower_share: float = math.nan
    """The same share at a counter, which meets the fast, short platoons more often."""
    doubts: tuple[str, ...] = ()
    """Those of the notes that say where the model does not apply."""

    @property
    def flow(self) -> Floats:
        """(t,)"""
        return self.density * self.travel_speed * KMH_PER[self.units]

    @property
    def platoon_sizes(self) -> Floats:
        """(t, m) the share of platoons that have m = 1, 2, … vehicles."""
        return self.solution.P_m / self.solution.cluster_density[:, None]

    def _state(self, index: int) -> dict[str, Any]:
        platoons = float(self.solution.cluster_density[index])
        return {
            "t": float(self.t[index]),
            "follower_share": 1 - platoons,
            "mean_platoon_size": 1 / platoons,
            "travel_speed": float(self.travel_speed[index]),
            "flow": float(self.flow[index]),
            "platoon_sizes": self.platoon_sizes[index].tolist(),
        }

    def _size_by_speed(self) -> list[dict[str, float]]:
        solution, last = self.solution, int(self.t.argmax())
        assert solution.v is not None
        assert solution.car_velocity is not None
        assert solution.cluster_velocity is not None
        sizes = solution.car_velocity[last] / solution.cluster_velocity[last]
        rows = zip(_PERCENTILES.tolist(), solution.v.tolist(), sizes.tolist(), strict=True)
        return [{"percentile": p, "speed": v, "mean_platoon_size": size} for p, v, size in rows]

    def to_dict(self) -> dict[str, Any]:
        arrays = ("speeds", "solution", "t", "travel_speed")
        states = [self._state(index) for index in range(self.t.size)]
        return {name: value for name, value in record_of(self).items() if name not in arrays} | {
            "free_speed": self.speeds.mean(),
            "speed_difference": self.speeds.mean_difference(),
            "over_time": [state for state in states if math.isfinite(state["t"])],
            "steady_state": states[-1] if math.isfinite(self.R) else None,
            "size_by_speed": self._size_by_speed(),
            "stats": asdict(self.solution.stats),
        }

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draws the sizes, the relaxation and the size–speed map; saves to `path`."""
        return draw_prediction(self.to_dict(), self.speeds, path)

    def __repr__(self) -> str:
        return prediction_summary(self.to_dict())


def _from_traffic(traffic: Traffic, sample: str, lane: str | int | None) -> dict[str, Any]:
    require_traffic(traffic)
    origin = traffic._origin
    topics: list[Topic] = ["speed"]
    if lane is None:
        taken = speed_sample(traffic, slice(None), sample)
    else:
        lane_rows = traffic._lane_rows()
        lane = lane_named(lane, list(lane_rows))
        taken = speed_sample(traffic, lane_rows[lane], sample)
        topics.append("lane")
    return {
        "file": origin.name,
        "columns": {topic: origin.columns[topic] for topic in topics if topic in origin.columns},
        "lane": lane,
        "vehicles": taken.vehicles,
        "mean_speed": taken.mean_speed,
        "sample": sample,
        "speeds": taken.speeds,
        "skipped_rows": origin.skipped_rows + taken.skipped_rows,
        "notes": (*origin.notes(*topics), *taken.notes),
    }


def _from_fit(fitted: LaneFit, sample: str, lane: str | int | None) -> dict[str, Any]:
    if sample != "spot" or lane is not None:
        raise ValueError("sample and lane do not apply to a fitted lane, which is a spot sample")
    if fitted.intrinsic_speeds is None:
        raise ValueError(f"lane {fitted.lane} has no speeds; give {setting('speed_column')}")
    pooled = ("the lane was fitted with all hours pooled, which biases it; fit it again",)
    return {
        "file": None,
        "columns": {},
        "lane": fitted.lane,
        "vehicles": fitted.vehicles,
        "mean_speed": fitted.mean_speed,
        "sample": "intrinsic",
        "speeds": fitted.intrinsic_speeds,
        "skipped_rows": 0,
        "notes": fitted.notes + (pooled if fitted.hourly is None else ()),
        "doubts": fitted.doubts,
    }


def _given_or_fitted(name: str, given: float | None, source: Traffic | LaneFit) -> float:
    """`given`, or else the value that was fitted."""
    if given is not None:
        return positive_number(name, given, finite=name == "density")
    if isinstance(source, Traffic):
        options = setting(name) + (f" or {setting('flow')}" if name == "density" else "")
        raise ValueError(f"give {options}; only a fitted lane brings its own")
    if not getattr(source, name) > 0:
        raise ValueError(
            f"give {setting(name)}: the fit of lane {source.lane} could not estimate it"
        )
    return float(getattr(source, name))


def _density_and_passing_time(
    source: Traffic | LaneFit,
    speeds: MeasuredSpeeds,
    density: float | None,
    flow: float | None,
    passing_time: float | None,
) -> tuple[float, float]:
    """What was given or fitted, or else what the steady flow implies."""
    if flow is not None and density is not None:
        raise ValueError(f"give {setting('density')} or {setting('flow')}, not both")
    if flow is None:
        density = _given_or_fitted("density", density, source)
    curve = source.curve if isinstance(source, LaneFit) and passing_time is None else None
    typical = _given_or_fitted("passing_time", passing_time, source)
    assert source.units is not None
    kmh = KMH_PER[source.units]

    def time_at(flow: float) -> float:
        return typical * float(curve.growth(flow)) if curve else typical

    def flow_at(density: float, time: float) -> float:
        R = density * speeds.mean_difference() * kmh * time / HOUR
        # Without passing there is no steady state, and the flow is that of the start.
        steady = 1e-20 < R < 1e20
        return density * kmh * float(exact.flux(R, speeds=speeds) if steady else speeds.mean())

    if density is not None:
        if not (curve and curve.crowding):
            return density, typical
        return density, _settled(lambda time: time_at(flow_at(density, time)), typical)
    assert flow is not None
    wanted = positive_number("flow", flow, finite=True)
    time = time_at(wanted)
    free = wanted / (speeds.mean() * kmh)
    return _settled(lambda guess: guess * (wanted / flow_at(guess, time)), free), time


def _settled(step: Callable[[float], float], start: float) -> float:
    """The fixed point of a contraction."""
    return float(optimize.fixed_point(step, start, xtol=1e-9, method="iteration"))


def _flow_notes(lane: LaneFit, flow: float, fitted_time: float | None) -> tuple[str, ...]:
    """How far the fit was carried to reach `flow`; `fitted_time` is None if one was given."""
    if lane.hourly is None or lane.curve is None:
        return ()
    notes = []
    if fitted_time is not None and abs(fitted_time / lane.passing_time - 1) > 0.01:
        notes.append(
            f"the fitted passing time grows with the flow: {lane.passing_time:.3g} s at "
            f"{lane.curve.typical_flow:.0f} vehicles/h, and {fitted_time:.3g} s at {flow:.0f}"
        )
    if flow > _FAR_BEYOND * (busiest := lane.hourly.flow.max()):
        notes.append(
            f"{flow:.0f} vehicles/h is far beyond the busiest hour of the fit, with {busiest:.0f}"
        )
    return tuple(notes)


def _times(t: ArrayLike | None, relaxation_time: float) -> Floats:
    passing = math.isfinite(relaxation_time)
    if t is not None:
        times = axis("t", t)
        if not passing and np.isinf(times).any():
            raise ValueError("t must be finite: without passing there is no steady state")
    elif passing:
        times = np.array([float(f"{x:.2g}") for x in relaxation_time * _RELAXATION_TIMES])
    else:
        times = _SECONDS_WITHOUT_PASSING.copy()
    return np.append(times[np.isfinite(times)], np.inf) if passing else times


def predict(
    traffic: Traffic | LaneFit,
    *,
    density: float | None = None,
    flow: float | None = None,
    passing_time: float | None = None,
    t: ArrayLike | None = None,
    sample: str = "spot",
    lane: str | int | None = None,
    progress: bool = False,
) -> Prediction:
    """Runs the engine on a road where every car drives alone at time 0.

    Parameters
    ----------
    traffic : Traffic or LaneFit
        The speeds of a `Traffic` are taken as the drivers' own. A fitted lane brings its
        intrinsic speeds, its mean density, and its passing time at the flow in question.
    density : float, optional
        Vehicles a kilometre.
    flow : float, optional
        Vehicles an hour, in place of `density`: at the steady state, or without passing at time 0.
    passing_time : float, optional
        Seconds; inf forbids passing.
    t : array_like, optional
        The seconds at which to report.
    sample : {"spot", "space"}
        Spot speeds, measured at a point, are weighted by 1/v.
    lane : str or int, optional
        Use this lane of a `Traffic` only.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Prediction

    Examples
    --------
    >>> traffic = mf.road.Traffic([48, 52, 55, 61, 70], units="mph")
    >>> round(mf.road.predict(traffic, flow=600, passing_time=90).flow[-1])
    600
    """
    if isinstance(traffic, LaneFit):
        given = _from_fit(traffic, sample, lane)
    else:
        given = _from_traffic(traffic, sample, lane)
    if traffic.units is None:
        raise ValueError(f"the speeds have no unit; give {setting('units', *KMH_PER)}")
    speeds: MeasuredSpeeds = given["speeds"]
    if not speeds.mean_difference():
        raise ValueError("all speeds are equal, so no car ever catches another")
    time_given = passing_time is not None
    density, passing_time = _density_and_passing_time(traffic, speeds, density, flow, passing_time)

    # The unit of time is 1/(c₀u₀), and R = c₀u₀t₀.
    time_unit = HOUR / density / (speeds.mean_difference() * KMH_PER[traffic.units])
    R = passing_time / time_unit if time_unit else math.inf
    relaxation_time = time_unit * R / math.sqrt(1 + 2 * R) if math.isfinite(R) else math.inf
    times = _times(t, relaxation_time)
    v = speeds.ppf(_PERCENTILES / 100)
    try:
        solution = solve(R, times / time_unit, speeds=speeds, v=v, progress=progress)
    except ValueError as error:
        # The engine's advice is about arguments that this function does not have.
        raise ValueError(
            f"at R = {R:.3g}, {str(error).partition('. ')[0]}. Check the density (vehicles/km) "
            "or flow (vehicles/h), the passing time and t (seconds); a passing time of inf "
            "forbids passing"
        ) from error
    travel_speed = exact.flux(R, solution.t, speeds)
    if isinstance(traffic, Traffic):
        warn_of_skipped(given["skipped_rows"], traffic)
    else:
        flow = flow or density * travel_speed[-1] * KMH_PER[traffic.units]
        given["notes"] += _flow_notes(traffic, flow, None if time_given else passing_time)
    counted = 0.0 if math.isinf(R) else steady_state(speeds, np.array([R])).platoons_counted[0]
    return Prediction(
        **given,
        units=traffic.units,
        density=density,
        passing_time=passing_time,
        R=R,
        follower_share=1 - float(solution.cluster_density[-1]) if math.isfinite(R) else 1.0,
        relaxation_time=relaxation_time,
        time_unit=time_unit,
        solution=solution,
        t=times,
        travel_speed=travel_speed,
        counted_follower_share=1 - float(counted),
    )
