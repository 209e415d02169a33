"""The problems that are timed, and their exact answers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import maxwell_fast as mf


@dataclass(frozen=True)
class Workload:
    R: float
    sizes: int
    speeds: int = 0

    def __str__(self):
        speeds = f", {self.speeds} speeds" if self.speeds else ""
        return f"R = {self.R:,}, {self.sizes:,} sizes{speeds}"

    @property
    def id(self):
        return f"R{self.R}x{self.sizes}" + (f"x{self.speeds}" if self.speeds else "")

    @property
    def times(self):
        return self.R * np.array([0.1, 1.0, 10.0])

    @property
    def u(self):
        """Evenly spread quantiles, which are also speeds under the default distribution."""
        return (np.arange(self.speeds) + 0.5) / max(self.speeds, 1)

    @cached_property
    def exact_rows(self):
        m, u = np.arange(1, self.sizes + 1), np.r_[0, self.u]
        return mf.exact.Q_mv(m, u[:, None], self.R, self.times[:, None, None])

    def error(self, rows):
        """The largest Σ m|ΔQ_m| over `rows`, of shape (t, 1 + speeds, m); the first is P_m."""
        return float((abs(rows - self.exact_rows) @ np.arange(1.0, self.sizes + 1)).max())


SMALL = Workload(100, 1024)
MEDIUM = Workload(1000, 8192)
LARGE = Workload(10_000, 131_072)
SPEEDS = Workload(100, 1024, speeds=32)
TENFOLD_MEDIUM = Workload(10_000, 81_920)
