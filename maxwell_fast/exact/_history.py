"""Where each time falls in a schedule, and the state that the road started from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.arguments import Floats, initial_sizes
from .._support.limits import checked_car_density
from .._support.schedule import Schedule
from ._inputs import collision_numbers, common_shape, times

_SPARSEST = 1e-100  # car density: none this low ever collides, and R times it cannot underflow


class History(NamedTuple):
    """All per car: n cars to a length behave like one, with R and t multiplied by n.

    The first three fields broadcast.
    """

    R: Floats
    """R on the leg that each time falls in."""
    elapsed: Floats
    """The time since that leg began."""
    leg: Floats
    """How many legs came before it."""
    earlier_R: Floats
    durations: Floats
    """Of every leg but the last."""
    sizes: Floats
    """P_m at t = 0, up to the largest size that occurs."""
    cars: float
    """n."""

    @property
    def first_density(self) -> float:
        return min(float(self.sizes.sum()), 1.0)

    def shape(self, **others: Floats) -> tuple[int, ...]:
        """The shape of a result that also depends on `others`."""
        return common_shape(**others, R=self.R, t=self.elapsed)

    def horizon(self) -> Floats:
        """A bound on how long a car has had to collect followers."""
        earlier = np.append(0.0, np.minimum(self.earlier_R, self.durations).cumsum())
        remembered = np.where(np.isinf(self.elapsed), 0.0, earlier[self.leg.astype(int)])
        return np.asarray(np.minimum(self.R, self.elapsed) + remembered)


def history(R: ArrayLike | Schedule, t: ArrayLike, initial: ArrayLike | None) -> History:
    """The arguments that all closed forms share, once checked."""
    if isinstance(R, Schedule):
        every_R, t = collision_numbers(R.R), times(t)
        leg = np.searchsorted(R.t, t, side="right") - 1
        now, elapsed, earlier_R, durations = every_R[leg], t - R.t[leg], every_R[:-1], np.diff(R.t)
    else:
        now, elapsed, leg = collision_numbers(R), times(t), np.zeros((), int)
        earlier_R = durations = np.empty(0)
    sizes, cars = np.ones(1), 1.0
    if initial is not None:
        given = initial_sizes(initial)
        cars = checked_car_density("initial", given)
        sizes = given[: np.flatnonzero(given)[-1] + 1] / cars if cars else sizes
    n = max(cars, _SPARSEST)
    with np.errstate(over="ignore"):
        now, elapsed, earlier_R, durations = (
            np.asarray(n * time) for time in (now, elapsed, earlier_R, durations)
        )
    return History(now, elapsed, np.asarray(leg, dtype=float), earlier_R, durations, sizes, cars)
