"""A road in the terms of the kinetic models: distance is their time, and flow their density."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.arguments import Floats
from .grid import Grid
from .paces import Paces


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """Several cases on one grid. Each array has a row for each case."""

    grid: Grid
    paces: tuple[Paces, ...]
    """For each segment."""
    passers: int | None
    flow: Floats
    """(cases, points) vehicles/s."""
    point_flow: Floats
    """(cases, points) q′ = q/(1 − qh), the flow once the headway h is taken out of every gap."""
    window: Floats
    """(cases, points) q′(θ − h), which sets the chance that a platoon is close behind another."""
    passing_distance: Floats
    """(cases, points) km, on the step that leads to the point."""
    entering: Floats
    """(cases,) the held share at x = 0."""

    @cached_property
    def difference(self) -> Floats:
        """(points,) Δw in s/km."""
        return np.array([paces.difference for paces in self.paces])[self.grid.segment]

    @cached_property
    def free_pace(self) -> Floats:
        """(points,) s/km."""
        return np.array([paces.mean for paces in self.paces])[self.grid.segment]

    @cached_property
    def meetings(self) -> Floats:
        """(cases, points) q′Δw: how often a lone car meets another in a kilometre."""
        return self.point_flow * self.difference

    @cached_property
    def growth(self) -> Floats:
        """(cases, steps) the flow after each step over the flow before it."""
        return self.flow[:, 1:] / self.flow[:, :-1]

    def integrals(self, held: Floats, *fields: Floats) -> list[Floats]:
        """(cases, steps) ∫ dx of each field.

        The ends of a step are weighted as for a relaxing exponential, so that a passing distance
        shorter than the step does no harm.
        """
        steps = self.grid.steps
        z = steps * (1 / self.passing_distance + self.meetings * (1 - held))[:, 1:]
        z = np.maximum(z, 1e-5)
        late = -1 / np.expm1(-z) - 1 / z
        return [steps * (field[:, :-1] + late * (field[:, 1:] - field[:, :-1])) for field in fields]


@dataclass(frozen=True, eq=False)
class Profile:
    """What a model finds at each point, for each case."""

    held: Floats
    lag: Floats
    """The cars' mean pace less the pace that they want, in s/km."""
