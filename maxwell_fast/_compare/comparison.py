"""The result of mf.compare."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._solution import Solution
from .._solution.ballistic import BoltzmannSolution, Simulation
from .._speeds import Speeds
from .._support.arguments import Floats
from .._support.files import FilePath
from .._support.schedule import Schedule
from .._support.text import rule_text, table
from .figure import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLES = {"cluster_density": "Density of clusters", "flux": "Mean speed of cars (flux per car)"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Three results whose rows belong to the same times `t`."""

    R0: float | Schedule
    t: Floats
    u0: float
    speeds: Speeds
    maxwell: Solution
    """In its own units: R = u₀R₀, and times u₀t."""
    maxwell_flux: Floats
    boltzmann: BoltzmannSolution
    simulation: Simulation

    def _totals(self, name: str) -> dict[str, Floats]:
        maxwell = self.maxwell_flux if name == "flux" else self.maxwell.cluster_density
        return {
            "simulation": getattr(self.simulation, name),
            "standard_error": getattr(self.simulation, f"{name}_error"),
            "maxwell": maxwell,
            "boltzmann": getattr(self.boltzmann, name),
        }

    @property
    def errors(self) -> dict[str, dict[str, Floats]]:
        """`errors[model][quantity]`, over t, for the models "maxwell" and "boltzmann".

        "cluster_density" and "flux" are signed, and relative to the simulation. "sizes" is the
        largest gap, over m, in the share of cars that are in clusters of at most m.
        """
        errors: dict[str, dict[str, Floats]] = {}
        for result in (self.maxwell, self.boltzmann):
            found = errors[result.model] = {}
            for name in TITLES:
                totals = self._totals(name)
                found[name] = totals[result.model] / totals["simulation"] - 1
            extra_cars = (result.P_m - self.simulation.P_m[:, : result.m[-1]]) * result.m
            extra_cars /= result.car_density
            found["sizes"] = np.abs(np.cumsum(extra_cars, axis=1)).max(axis=1)
        return errors

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draws the three together, and saves the figure if `path` is given."""
        results = self.maxwell, self.boltzmann, self.simulation
        totals = {title: self._totals(name) for name, title in TITLES.items()}
        return draw(self._heading(), self.t, totals, results, self.speeds, path)

    def _record(self) -> dict[str, Any]:
        return {
            "R0": self.R0,
            "u0": self.u0,
            "R": self.maxwell.R,
            **{name: getattr(self.simulation, name) for name in ("cars", "replicas", "seed")},
            "t": self.t,
            **{name: self._totals(name) for name in TITLES},
            "errors": self.errors,
        }

    def _heading(self) -> str:
        return (
            f"R0 = {rule_text(self.R0)}; Maxwell model with u0 = {self.u0:.5g}, "
            f"R = {rule_text(self.maxwell.R)}; "
            f"{self.simulation.replicas} x {self.simulation.cars:,} cars simulated"
        )

    def __repr__(self) -> str:
        errors, parts = self.errors, [self._heading()]
        for name, title in TITLES.items():
            simulated, scatter, *models = self._totals(name).values()
            columns: list[Any] = [self.t, simulated, [f"{x:.1g}" for x in scatter]]
            for values, model in zip(models, errors.values(), strict=True):
                columns += [values, [f"{x:+.1%}" for x in model[name]]]
            header = ["t", "simulation", "+/-", "Maxwell", "error", "Boltzmann", "error"]
            parts.append(f"{title}\n{table(header, zip(*columns, strict=True))}")
        gaps = [[f"{x:.1%}" for x in model["sizes"]] for model in errors.values()]
        parts.append(
            "Largest gap in the share of cars in clusters up to a size\n"
            + table(["t", "Maxwell", "Boltzmann"], zip(self.t, *gaps, strict=True))
        )
        return "\n\n".join(parts)
