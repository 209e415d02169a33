"""Default passing distances. `python -m validation` fits them to SUMO; none is a field value."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..._support.arguments import Floats


class Distances(NamedTuple):
    empty: float
    """The km in a passing zone with nothing oncoming."""
    doubling: float
    """The oncoming vehicles/h that double it."""
    power: float
    lane: float
    """The km in a passing lane."""

    def zone(self, oncoming: Floats) -> Floats:
        return self.empty * (1 + (oncoming / self.doubling) ** self.power)


BEST_PASSERS = 1
CALIBRATED = {
    None: Distances(1.43, 88.8, 1.10, 2.18),
    3: Distances(1.30, 116, 1.00, 1.50),
    2: Distances(1.12, 139, 1.08, 1.19),
    1: Distances(0.724, 166, 1.20, 0.705),
}


@cache
def defaults(passers: int | None) -> Distances:
    """Between the calibrated numbers of passers, each coefficient is linear in 1/passers."""
    here, *known = (1 / k if k else 0 for k in (passers, *CALIBRATED))
    columns = zip(*CALIBRATED.values(), strict=True)
    return Distances(*(float(np.interp(here, known, values)) for values in columns))
