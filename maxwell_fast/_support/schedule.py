"""A collision number R that changes in time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats, axis, non_negative_array, positive_array, positive_number

_MOST_LEGS_SHOWN = 6


class Schedule:
    """R as a step function of time: `R[k]` holds from `t[k]` on, and the last for ever.

    `t` starts at 0 and rises. An `R` of inf forbids passing on its leg.
    """

    def __init__(self, t: ArrayLike, R: ArrayLike) -> None:
        self._t, self._R = axis("t", t, finite=True), axis("R", positive_array("R", R))
        if self._t.size != self._R.size:
            raise ValueError(
                f"t and R must have one length, but have {self._t.size} and {self._R.size}"
            )
        if self._t[0] != 0:
            raise ValueError(f"t must start at 0, but starts at {self._t[0]:g}")
        if (stalls := np.flatnonzero(np.diff(self._t) <= 0)).size:
            before, after = self._t[stalls[0] : stalls[0] + 2]
            raise ValueError(f"t must rise, but {after:g} follows {before:g}")
        self._t.flags.writeable = self._R.flags.writeable = False

    @property
    def t(self) -> Floats:
        """The time at which each leg starts."""
        return self._t

    @property
    def R(self) -> Floats:
        """R on each leg."""
        return self._R

    def at(self, t: ArrayLike) -> Any:
        """R at the times `t`; at a change, the new value."""
        return self._R[np.searchsorted(self._t, non_negative_array("t", t), side="right") - 1]

    def legs(self, until: float = math.inf) -> Iterator[tuple[float, float, float]]:
        """The start, end and R of each leg, cut off at `until`. There is always one."""
        starts = self._t[: max(1, np.searchsorted(self._t, until))].tolist()
        return zip(starts, [*starts[1:], until], self._R.tolist(), strict=False)

    def scaled(self, factor: float) -> "Schedule":
        """The same schedule in a unit of time that is `factor` times shorter."""
        return Schedule(factor * self._t, factor * self._R)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return np.array_equal(self._t, other.t) and np.array_equal(self._R, other.R)

    def __hash__(self) -> int:
        return hash((self._t[1:].tobytes(), self._R.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self._t.tolist(), self._R.tolist())

    def __repr__(self) -> str:
        def listed(values: Floats) -> str:
            if values.size > _MOST_LEGS_SHOWN:
                return f"[{values[0]:g}, {values[1]:g}, ..., {values[-1]:g}]"
            return f"[{', '.join(f'{x:g}' for x in values)}]"

        return f"Schedule(t={listed(self._t)}, R={listed(self._R)})"


def number_or_schedule(name: str, R: ArrayLike | Schedule) -> float | Schedule:
    return R if isinstance(R, Schedule) else positive_number(name, R)


def as_schedule(R: float | Schedule) -> Schedule:
    return R if isinstance(R, Schedule) else Schedule([0.0], [R])
