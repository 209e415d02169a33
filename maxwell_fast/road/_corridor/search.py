"""Where to build passing lanes. Every position is a case of one batch, in the Maxwell model."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._support import arguments as check
from ..._support.arguments import Floats
from ..._support.files import FilePath
from .._units import HOUR
from . import caveats, counting, maxwell, passing, plot, records, summary
from .course import Course
from .grid import STEP, Grid
from .many_flows import typical_flows
from .road import SHORTEST_DISTANCE, Road
from .segment import PASSING_LANE
from .study import Study, in_parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .result import Corridor

MOST_POSITIONS = 250
TYPICAL_FLOWS = 4
RECOVERED = 0.95
"""A lane helps until the follower density is back to this share of what it was without."""
_GAP = 1e-9  # km


@dataclass(frozen=True)
class PlacedLane:
    start: float
    end: float
    delay_saved: float
    """The seconds a vehicle that would be lost again without this lane, in the Maxwell model."""
    reach: float
    """The km past its end over which it cuts the follower density by 5% or more."""
    helps_to_the_end: bool
    """Whether the road ends before the help does, so that `reach` is a lower bound."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LanePlan:
    """The best sites for passing lanes. Over many flows, a delay is the mean over all vehicles."""

    lanes: tuple[PlacedLane, ...]
    passing_distance: float
    """In the new lanes. Where passing is already quicker, a lane changes nothing."""
    starts: Floats
    """The km at which a lane was tried."""
    saved_by_start: Floats
    """The seconds a vehicle that one lane alone would save, starting at each of `starts`."""
    before: "Corridor"
    after: "Corridor"
    """The road with the lanes built."""
    notes: tuple[str, ...]

    @property
    def delay_saved(self) -> float:
        """The seconds that the lanes save a vehicle that drives the whole road."""
        saved = self.before.overall.delay - self.after.overall.delay
        return float(np.average(saved, weights=self.before.flow))

    @property
    def vehicle_hours_saved(self) -> float:
        """Summed over the flows, each lasting an hour; vehicles that join or leave included."""
        lost = [
            sum(np.sum(segment.flow * segment.delay) for segment in road.segments)
            for road in (self.before, self.after)
        ]
        return float(lost[0] - lost[1]) / HOUR

    def to_dict(self, miles: bool = False) -> dict[str, Any]:
        """That of the road as it is, with the plan under "added_lanes"."""
        return self.before.to_dict(miles) | {"added_lanes": records.of_plan(self, miles)}

    def to_csv(self, path: FilePath, miles: bool = False) -> None:
        """Writes the delay that one lane saves at each position."""
        records.plan_to_csv(self, path, miles)

    def plot(self, path: FilePath | None = None, miles: bool = False) -> "Figure":
        """Draws the saving at each position, and the road before and after; saves to `path`."""
        return plot.draw_plan(self, path, miles)

    def summary(self, miles: bool = False) -> str:
        """The lines that the command prints below the road's table."""
        return summary.of_plan(records.overview(self.before, miles), records.of_plan(self, miles))

    def __repr__(self) -> str:
        return self.summary()


class _Trials:
    """Solves layouts: rows of the km at which the lanes start."""

    def __init__(self, study: Study, length: float, distance: float, starts: Floats) -> None:
        self._study, self._length, self._distance = study, length, distance
        self.grid = Grid.along(study.road.ends, np.r_[starts, starts + length])
        self._flows, vehicles = typical_flows(study.flow.ravel(), TYPICAL_FLOWS)
        self._weights = vehicles / vehicles.sum()

    def _course(self, layouts: Floats) -> Course:
        flows = np.tile(self._flows, len(layouts))
        course = self._study.road.course(self.grid, flows, self._study.entry_at(flows))
        middles = self.grid.x - np.r_[0, self.grid.steps] / 2
        offsets = middles - np.repeat(layouts, self._flows.size, axis=0)[..., np.newaxis]
        inside = ((offsets > 0) & (offsets < self._length)).any(axis=1)
        added = np.where(inside, self._distance, np.inf)
        return replace(course, passing_distance=np.minimum(course.passing_distance, added))

    def delays(self, layouts: Floats) -> Floats:
        found = []
        for part in in_parts(len(layouts), self.grid.x.size * self._flows.size):
            course = self._course(layouts[part])
            profile = maxwell.profile(course)
            found.append(course.integrals(profile.held, profile.lag)[0].sum(axis=1))
        return np.concatenate(found).reshape(len(layouts), -1) @ self._weights

    def followers(self, layout: Floats) -> Floats:
        """(points,) in proportion to the follower density, averaged over the hours."""
        course = self._course(layout[np.newaxis])
        profile = maxwell.profile(course)
        share = counting.follower_share(profile.held, course.window)
        return self._weights @ (share * (course.free_pace + profile.lag))


def plan(road: "Corridor", length: float, lanes: int, distance: float | None) -> LanePlan:
    study = road._study
    total = float(study.road.ends[-1])
    length = check.positive_number("length", length, finite=True)
    lanes = check.count("lanes", lanes)
    if lanes * length > total + _GAP:
        raise ValueError(f"{lanes} × {length:g} km of lanes do not fit on a road of {total:g} km")
    if not study.flow.any():
        raise ValueError("no vehicle enters, so there is no delay to save")
    notes = caveats.of_default_lane(length) if distance is None else []
    if distance is None:
        distance = passing.defaults(study.road.passers).lane
    distance = check.positive_number("passing_distance", distance, finite=True)

    gap = (total - lanes * length) / (lanes + 1)
    spaced = gap + np.arange(lanes) * (gap + length)
    starts = _positions(study.road.ends, length)
    trials = _Trials(study, length, max(distance, SHORTEST_DISTANCE), np.r_[starts, spaced])
    alone = trials.delays(starts[:, np.newaxis])
    layout = _best_layout(trials, starts, length, starts[[alone.argmin()]], spaced)

    built = replace(study, road=_with_lanes(study, layout, length, distance))
    grid = Grid.along(built.road.ends)
    return LanePlan(
        lanes=tuple(_placed(trials, layout, index, length) for index in range(lanes)),
        passing_distance=distance,
        starts=starts,
        saved_by_start=trials.delays(np.empty((1, 0))) - alone,
        notes=tuple(notes),
        before=road,
        after=road._solved(built, grid, np.unique(grid.x), road.notes),
    )


def _positions(ends: Floats, length: float) -> Floats:
    """Even steps, and wherever a lane would start or end with a segment."""
    last = max(ends[-1] - length, 0)
    step = STEP * max(1, math.ceil(last / STEP / MOST_POSITIONS))
    starts = np.r_[np.arange(0, last, min(step, ends[-1] / 20)), ends, ends - length]
    return np.unique(starts.clip(0, last).round(12))


def _best_layout(
    trials: _Trials, starts: Floats, length: float, first: Floats, spaced: Floats
) -> Floats:
    """Adds each lane at its best place, then moves one at a time until no move helps."""

    def with_one_more(others: Floats) -> tuple[Floats, float]:
        free = starts[(np.abs(starts[:, np.newaxis] - others) > length - _GAP).all(axis=1)]
        if not free.size:
            return spaced, math.inf
        layouts = np.c_[np.tile(others, (free.size, 1)), free]
        delays = trials.delays(layouts)
        return layouts[delays.argmin()], float(delays.min())

    layout, least = first, math.inf
    while layout.size < spaced.size:
        layout, least = with_one_more(layout)
    if (evenly := float(trials.delays(spaced[np.newaxis])[0])) < least and layout.size > 1:
        layout, least = spaced, evenly
    settled = 0 if layout is spaced else 1
    while settled < layout.size:
        moved, delay = with_one_more(layout[1:])
        if delay < least * (1 - 1e-5):
            layout, least, settled = moved, delay, 1
        else:
            layout, settled = np.roll(layout, -1), settled + 1
    return np.sort(layout)


def _placed(trials: _Trials, layout: Floats, index: int, length: float) -> PlacedLane:
    start, others, x = float(layout[index]), np.delete(layout, index), trials.grid.x
    end = round(start + length, 12)
    saved = trials.delays(others[np.newaxis]) - trials.delays(layout[np.newaxis])
    recovered = trials.followers(layout) >= RECOVERED * trials.followers(others)
    recovered &= x > end - _GAP
    stop = x[recovered.argmax()] if recovered.any() else x[-1]
    return PlacedLane(start, end, float(saved[0]), max(float(stop) - end, 0), not recovered.any())


def _with_lanes(study: Study, layout: Floats, length: float, distance: float) -> Road:
    """Cuts the segments where a lane starts or ends. Where passing is already easier, it stays."""
    road, cuts = study.road, np.r_[layout, layout + length]
    existing = road.passing_distances(np.array([study.flow.max()]))[0]
    segments, paces = [], []
    for index, (start, end) in enumerate(pairwise(road.ends)):
        inside = cuts[(start + _GAP < cuts) & (cuts < end - _GAP)]
        for left, right in pairwise([start, *np.unique(inside.round(9)), end]):
            piece = replace(road.segments[index], length=right - left)
            if (np.abs((left + right) / 2 - layout - length / 2) < length / 2).any():
                shortest = min(distance, existing[index])
                piece = replace(piece, type=PASSING_LANE, passing_distance=shortest)
            segments.append(piece)
            paces.append(road.paces[index])
    return replace(road, segments=tuple(segments), paces=tuple(paces))
