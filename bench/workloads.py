"""The problems that are timed, and their exact answers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import maxwell_fast as mf

# The times of a workload, in units of R.
SPAN = np.array([0.1, 1.0, 10.0])


@dataclass(frozen=True)
class Workload:
    """With `zones`, that many equal legs take turns at allowing and forbidding passing."""

    R: float
    sizes: int
    speeds: int = 0
    initial: tuple[float, ...] | None = None
    zones: int = 0

    def __str__(self):
        speeds = f", {self.speeds} speeds" if self.speeds else ""
        start = f", from {list(self.initial)}" if self.initial else ""
        zones = f" and ∞ in {self.zones} zones" if self.zones else ""
        return f"R = {self.R:,}{zones}, {self.sizes:,} sizes{speeds}{start}"

    @property
    def id(self):
        marks = {f"x{self.speeds}": self.speeds, "_start": self.initial, "_zones": self.zones}
        return f"R{self.R}x{self.sizes}" + "".join(mark for mark, has in marks.items() if has)

    @cached_property
    def times(self):
        return self.R * SPAN

    @cached_property
    def passing(self):
        """What `solve` takes as R."""
        if not self.zones:
            return self.R
        starts = np.arange(self.zones) * self.times[-1] / self.zones
        return mf.Schedule(starts, np.resize([self.R, math.inf], self.zones))

    @property
    def legs(self):
        """The start, end and R of each leg."""
        end = self.times[-1]
        return list(self.passing.legs(end)) if self.zones else [(0.0, end, self.R)]

    @property
    def u(self):
        """Evenly spread quantiles, which are also speeds under the default distribution."""
        return (np.arange(self.speeds) + 0.5) / max(self.speeds, 1)

    @cached_property
    def exact_rows(self):
        m, u = np.arange(1, self.sizes + 1), np.r_[0, self.u]
        return mf.exact.Q_mv(
            m, u[:, None], self.passing, self.times[:, None, None], initial=self.initial
        )

    def error(self, rows):
        """The largest Σ m|ΔQ_m| over `rows`, of shape (t, 1 + speeds, m); the first is P_m."""
        return float((abs(rows - self.exact_rows) @ np.arange(1.0, self.sizes + 1)).max())


TINY = Workload(1, 24)
SMALL = Workload(100, 1024)
MEDIUM = Workload(1000, 8192)
LARGE = Workload(10_000, 131_072)
SPEEDS = Workload(100, 1024, speeds=32)
GENERAL_START = Workload(1000, 8192, initial=(0.5, 0.25))
ZONES = Workload(100, 2048, zones=10)
TENFOLD_MEDIUM = Workload(10_000, 81_920)
