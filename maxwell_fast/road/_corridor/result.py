"""What `corridor` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..._support.arguments import Floats
from ..._support.files import FilePath
from . import plot, records, search, summary
from .grid import Grid
from .measures import Stretch, measure
from .study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Corridor:
    """Platoons along a road, in km, km/h, vehicles/h and seconds.

    An array of flows leads the shape of every result. Where two segments meet, a value is that at
    the end of the first.
    """

    x: Floats
    segments: tuple[Stretch, ...]
    """The means and the level of service of each segment."""
    overall: Stretch
    """The same for the whole road."""
    notes: tuple[str, ...]
    """What was assumed."""
    _study: Study
    _grid: Grid
    _along: dict[str, Floats]

    @classmethod
    def _solved(cls, study: Study, grid: Grid, x: Floats, notes: tuple[str, ...]) -> "Corridor":
        course = study.course(grid)
        along, (*segments, overall) = measure(study.road, course, study.profile(course), study.flow)
        return cls(
            x=x,
            segments=tuple(segments),
            overall=overall,
            notes=notes,
            _study=study,
            _grid=grid,
            _along=along,
        )

    def _at_x(self, name: str) -> Floats:
        return self._along[name][:, self._grid.points_at(self.x)].reshape(
            *self._study.flow.shape, -1
        )

    @property
    def flow(self) -> Any:
        """The flow that enters."""
        return self._study.flow.copy()[()]

    @property
    def model(self) -> str:
        return self._study.model

    @property
    def passers(self) -> int | None:
        return self._study.road.passers

    @cached_property
    def held_share(self) -> Floats:
        """(x,) the share of cars that a slower one holds up."""
        return self._at_x("held_share")

    @cached_property
    def follower_share(self) -> Floats:
        """(x,) the share that a counter would take for followers, chance followers included."""
        return self._at_x("follower_share")

    @cached_property
    def mean_platoon_size(self) -> Floats:
        """(x,) vehicles in a counted platoon, lone ones included."""
        return self._at_x("mean_platoon_size")

    @cached_property
    def travel_speed(self) -> Floats:
        """(x,) the reciprocal of the cars' mean pace."""
        return self._at_x("travel_speed")

    @cached_property
    def follower_density(self) -> Floats:
        """(x,) counted followers in a km of one lane; a passing lane makes two."""
        return self._at_x("follower_density")

    @cached_property
    def delay(self) -> Floats:
        """(x,) the seconds that a vehicle has lost behind others since x = 0."""
        return self._at_x("delay")

    @cached_property
    def platoon_sizes(self) -> Floats:
        """(x, m) the counted shares of platoons of 1, 2, … cars, solved for when first read."""
        sizes = self._study.platoon_sizes(self._grid, self.x, self._along["held_share"])
        return sizes.reshape(*self._study.flow.shape, *sizes.shape[1:])

    def add_lanes(
        self, length: float, lanes: int = 1, *, passing_distance: float | None = None
    ) -> search.LanePlan:
        """Tries passing lanes of `length` km at every position, for the least delay.

        Parameters
        ----------
        length
            Of each lane, in km.
        lanes
            How many to place.
        passing_distance
            In the new lanes, in km; by default that of the type "passing lane".

        Returns
        -------
        LanePlan
            The best sites, what a lane would save at each position, and the road with the lanes.

        Examples
        --------
        >>> road = corridor([Segment(10, type="no passing")], flow=500, speeds=(90, 10))
        >>> 2 < road.add_lanes(1.5).lanes[0].start < 6
        True
        """
        return search.plan(self, length, lanes, passing_distance)

    def to_dict(self, miles: bool = False) -> dict[str, Any]:
        """Plain values, as the command prints them in JSON; in miles and mph if asked."""
        return records.of_corridor(self, miles)

    def to_csv(self, path: FilePath, table: str | None = None, miles: bool = False) -> None:
        """Writes the table "along" (a row for each x), "segments" or "flows" (the whole road).

        The default is "along" for one flow, and else "flows".
        """
        records.to_csv(self, path, table, miles)

    def plot(self, path: FilePath | None = None, miles: bool = False) -> "Figure":
        """Draws followers, platoons, speed, level of service and delay; saves to `path`."""
        return plot.draw_corridor(self, path, miles)

    def summary(self, miles: bool = False) -> str:
        """The table that the command prints."""
        return summary.of_corridor(records.overview(self, miles))

    def __repr__(self) -> str:
        return self.summary()
