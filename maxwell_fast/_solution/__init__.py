"""The result of a solve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._support.arguments import Floats
from .._support.files import FilePath
from .._support.schedule import Schedule
from .summary import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .check_report import CheckReport


class OverflowWarning(UserWarning):
    """More than `tol` of the cars are in clusters above `max_size`."""


@dataclass(frozen=True)
class Stats:
    """What a solve cost, summed over its rows."""

    steps: int
    rejections: int
    evaluations: int
    instruction_set: str
    threads: int
    stepped_sizes: int
    """The longest size range that was stepped; the tail beyond it is filled in."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Platoon sizes over time, and by speed when `v` was given.

    Times and speeds are in the order asked. The fields about speed are None without `v`.
    """

    model: ClassVar[str] = "maxwell"

    R: float | Schedule
    tol: float
    t: Floats
    cluster_density: Floats
    """(t,) c(t), clusters above the size range included."""
    P_m: Floats
    """(t, m) density of clusters of m cars."""
    overflow: Floats
    """(t,) share of cars in clusters above the size range."""
    stats: Stats
    initial: Floats | None = None
    """P_m at t = 0, or None for the paper's state, in which every car drives alone."""
    passers: int | None = None
    """How many of a cluster's followers may pass, or None for all."""
    v: Floats | None = None
    quantile: Floats | None = None
    """(v,) share of drivers whose intrinsic speed is below v."""
    intrinsic_density: Floats | None = None
    """(v,) P₀(v)."""
    Q_mv: Floats | None = None
    """(t, v, m) density of clusters of m cars that are faster than v."""
    P_mv: Floats | None = None
    """(t, v, m) joint density of size and speed."""
    cluster_velocity: Floats | None = None
    """(t, v) P(v,t), clusters above the size range included."""
    car_velocity: Floats | None = None
    """(t, v) G(v,t), clusters above the size range included."""

    @property
    def m(self) -> NDArray[np.int64]:
        """Cluster sizes, from 1."""
        return np.arange(1, self.P_m.shape[-1] + 1)

    @property
    def car_density(self) -> float:
        """Σ m P_m with the overflow, which never changes."""
        if self.initial is None:
            return 1.0
        return float(self.initial @ np.arange(1, self.initial.size + 1))

    def __repr__(self) -> str:
        return summary(self)

    def __init_subclass__(cls) -> None:
        # Without a __repr__ of its own, a dataclass gets one that prints every array.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def check(self) -> "CheckReport":
        """The errors of this result against the closed forms of the Maxwell model."""
        from .check import check

        if self.model != Solution.model:
            raise ValueError(f"check() knows only the Maxwell model, not a {self.model} result")
        return check(self)

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draws sizes, relaxation and the size–speed map, and saves them if `path` is given."""
        from .plots import plot

        return plot(self, path)

    def save(self, path: FilePath) -> None:
        """Writes an .npz file, under exactly this name, that `mf.load` reads back."""
        from .save import save

        save(self, path)

    def to_csv(self, path: FilePath, table: str | None = None) -> None:
        """Writes one long table: "totals" (t), "sizes" (t, m), "speeds" (t, v) or "joint".

        The default is "joint", over (t, v, m), for a result with `v`, and else "sizes".
        """
        from .export import to_csv

        to_csv(self, path, table)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` over t, v and m that shares this result's arrays."""
        from .export import to_xarray

        return to_xarray(self)
