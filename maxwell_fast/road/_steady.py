"""The steady state on a road, and what a counter beside it sees."""

from typing import NamedTuple

import numpy as np

from .._support.arguments import Floats
from ._distribution import MeasuredSpeeds, faster_cars


class Steady(NamedTuple):
    """One entry for each R."""

    travel_speed: Floats
    """The mean over the cars on the road."""
    platoon_speed: Floats
    """The mean over the platoons on the road."""
    platoons_on_road: Floats
    """c, platoons over cars in a snapshot."""

    @property
    def platoons_counted(self) -> Floats:
        """Platoons over cars at a counter, which meets each in proportion to its speed."""
        return self.platoons_on_road * self.platoon_speed / self.travel_speed


def steady_state(speeds: MeasuredSpeeds, R: Floats) -> Steady:
    """For drivers who want `speeds`."""
    u = speeds._cumulative()
    slower_platoons = 2 * u / (1 + np.sqrt(1 + 2 * R[:, None] * u))
    c = slower_platoons[:, -1]
    travel_speed = -np.diff(faster_cars(u, R[:, None])) @ speeds.speed
    return Steady(travel_speed, np.diff(slower_platoons) @ speeds.speed / c, c)
