"""Results of the two systems that the Maxwell model approximates."""

from dataclasses import dataclass
from typing import ClassVar

from .._support.arguments import Floats
from . import Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class BallisticSolution(Solution):
    """A result in which clusters meet at the rate v − v′. `R` holds R₀ = c₀v₀t₀."""

    flux: Floats
    """(t,) J = ∫ v G dv, the mean speed of all cars."""
    mean_cluster_speed: Floats
    """(t,) ⟨v⟩ = ∫ v P dv / c, the mean speed of all clusters."""
    mean_speed: Floats
    """(t, m) mean speed of clusters of m cars; NaN where they are too rare to tell."""
    speed_variance: Floats
    """(t, m) variance of their speed, the "temperature"; NaN likewise."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BoltzmannSolution(BallisticSolution):
    """The solution of the Boltzmann equation."""

    model: ClassVar[str] = "boltzmann"

    speed_nodes: int
    """The number of speeds that were stepped."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(BallisticSolution):
    """Means over replicas of the ballistic process.

    Each `*_error` field is the standard error of its namesake, and NaN with a single replica.
    `tol` is NaN, `stats.steps` counts events and `stats.stepped_sizes` is the largest cluster.
    """

    model: ClassVar[str] = "simulation"

    cars: int
    replicas: int
    seed: int
    window: float
    """The width in quantile over which densities at a speed are averaged."""
    cluster_density_error: Floats
    P_m_error: Floats
    overflow_error: Floats
    flux_error: Floats
    mean_cluster_speed_error: Floats
    mean_speed_error: Floats
    speed_variance_error: Floats
    Q_mv_error: Floats | None = None
    P_mv_error: Floats | None = None
    cluster_velocity_error: Floats | None = None
    car_velocity_error: Floats | None = None
