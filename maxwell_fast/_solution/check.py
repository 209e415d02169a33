"""Comparing a solution with the closed forms."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from .. import exact
from .._support.arguments import Floats
from ..exact._any_start import cluster_density_from
from .check_report import CheckReport, QuantityCheck
from .fields import Result

TOL_MARGIN = 3
CONSERVATION_LIMIT = 1e-10


class Checkable(Result, Protocol):
    """What a `Solution` holds beyond any model's result."""

    @property
    def tol(self) -> float: ...
    @property
    def quantile(self) -> Floats | None: ...
    @property
    def intrinsic_density(self) -> Floats | None: ...
    @property
    def Q_mv(self) -> Floats | None: ...
    @property
    def cluster_velocity(self) -> Floats | None: ...
    @property
    def car_velocity(self) -> Floats | None: ...


class _Comparer:
    """Works per car: n cars to a length behave like one car with R and t multiplied by n."""

    def __init__(self, solution: Checkable) -> None:
        self.solution = solution
        self.cars = solution.car_density or 1.0
        self.R, self.t = solution.R * self.cars, solution.t * self.cars
        self.m = np.arange(1.0, solution.P_m.shape[-1] + 1)
        self.limit = TOL_MARGIN * solution.tol
        self.skipped: list[str] = []

        initial = np.ones(1) if solution.initial is None else solution.initial
        self.first_density = float(initial.sum()) / self.cars
        self.empty, alone = not initial.any(), not initial[1:].any()
        # The steady state does not remember the start.
        self.known = np.flatnonzero((alone | np.isinf(self.t)) & (not self.empty))
        if self.known.size < self.t.size:
            self.skipped.append(
                "sizes and speeds at finite times: their closed forms need every car to start alone"
            )

    def worst(self, quantity: str, errors: Floats, t: Floats, limit: float = 0.0) -> QuantityCheck:
        """`errors` runs over t, or over t and v. A NaN counts as the worst."""
        where = np.unravel_index(errors.argmax(), errors.shape)
        v = self.solution.v
        speed = float(v[where[1]]) if v is not None and errors.ndim > 1 else None
        return QuantityCheck(
            quantity, float(errors[where]), limit or self.limit, float(t[where[0]]), speed
        )

    def totals(self) -> Iterator[QuantityCheck]:
        solution, share = self.solution, float(not self.empty)
        expected = share * cluster_density_from(self.first_density or 1.0, self.R, self.t)
        yield self.worst("c(t)", abs(solution.cluster_density / self.cars - expected), solution.t)
        lost = abs(solution.P_m @ self.m / self.cars + solution.overflow - share)
        yield self.worst("cars conserved", lost, solution.t, CONSERVATION_LIMIT)

    def misplaced(self, found: Floats, expected: Floats) -> float:
        """Σ m |Δ|, the share of cars put in the wrong size."""
        return float(abs(found / self.cars - expected) @ self.m)

    def sizes(self) -> Iterator[QuantityCheck]:
        found = self.solution.P_m
        errors = [
            self.misplaced(found[i], exact.P_m(self.m, self.R, self.t[i])) for i in self.known
        ]
        yield self.worst("P_m", np.array(errors), self.solution.t[self.known])

    def speeds(self) -> Iterator[QuantityCheck]:
        solution = self.solution
        u, density = solution.quantile, solution.intrinsic_density
        if u is None or density is None:
            self.skipped.append("P(v,t), G(v,t) and the sizes by speed: no v was given")
            return
        # With the default speeds v is its own quantile and P₀ = 1.
        t, shown_t = self.t[self.known, None], solution.t[self.known]
        clusters, cars = exact.cluster_velocity(u, self.R, t), exact.car_velocity(u, self.R, t)
        comparable = np.isfinite(density) & np.isfinite(cars)
        if not comparable.all():
            self.skipped.append("the densities at speeds where they are infinite")

        def relative(errors: Floats) -> Floats:
            """Over max(P₀, G). Where P₀ = 0, only an exact zero will do."""
            scale = density * np.maximum(1, cars)
            return np.where(comparable & (errors != 0), errors / scale, 0.0)

        def by_size(found: Floats, form: Callable[..., Floats], factor: Floats) -> Floats:
            errors = np.empty(cars.shape)
            for i, j in np.ndindex(errors.shape):
                expected = factor[j] * form(self.m, u[j], self.R, t[i, 0])
                errors[i, j] = self.misplaced(found[self.known[i], j], expected)
            return errors

        for quantity, found, expected in (
            ("P(v,t)", solution.cluster_velocity, clusters),
            ("G(v,t)", solution.car_velocity, cars),
        ):
            if found is not None:
                errors = abs(found[self.known] / self.cars - density * expected)
                yield self.worst(quantity, relative(errors), shown_t)
        if solution.Q_mv is not None:
            yield self.worst("Q_m(v)", by_size(solution.Q_mv, exact.Q_mv, np.ones(u.size)), shown_t)
        if solution.P_mv is not None:
            errors = by_size(solution.P_mv, exact.P_mv, density)
            yield self.worst("P_m(v)", relative(errors), shown_t)


def check(solution: Checkable) -> CheckReport:
    """The largest error of `solution` in each quantity that has a closed form."""
    comparer = _Comparer(solution)
    # A NaN or an infinity in the solution is a finding to report, not a cause for a warning.
    with np.errstate(all="ignore"):
        comparisons = list(comparer.totals())
        if comparer.known.size:
            comparisons += [*comparer.sizes(), *comparer.speeds()]
    return CheckReport(tuple(comparisons), tuple(comparer.skipped))
