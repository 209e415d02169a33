"""Levels of service on a two-lane highway, from the Highway Capacity Manual, 7th edition."""

from typing import Any

import numpy as np

from ..._support.arguments import Floats
from .._units import KMH_PER

KM_PER_MILE = KMH_PER["mph"]
LEVELS = np.array(list("ABCDE"))
CAPACITY = 1700
"""Vehicles/h, above which the Manual gives level F."""


def level_ends(speed_limit: float) -> Floats:
    """The followers a km and lane at which levels A to D end. 80 km/h counts as 50 mph."""
    fast = round(speed_limit / KM_PER_MILE) >= 50
    return np.array([2, 4, 8, 12] if fast else [2.5, 5, 10, 15]) / KM_PER_MILE


def level_of_service(follower_density: Floats, speed_limit: float) -> Any:
    return LEVELS[np.searchsorted(level_ends(speed_limit), follower_density)]


def hours_at_each(levels: Any) -> dict[str, int]:
    return {level: int(np.count_nonzero(levels == level)) for level in LEVELS.tolist()}
