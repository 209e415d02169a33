"""Intrinsic speed distributions, and the map from a speed v to its quantile u."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support.arguments import Floats
from .random_variable import RandomVariable, is_random_variable


class Speeds(Protocol):
    """What the package asks of a distribution; a frozen `scipy.stats` one qualifies.

    SciPy's newer kind, such as `stats.Normal(mu=1, sigma=0.1)`, is taken too.
    """

    def cdf(self, v: Any, /) -> Any: ...
    def pdf(self, v: Any, /) -> Any: ...
    def ppf(self, u: Any, /) -> Any: ...


@dataclass(frozen=True)
class UniformSpeeds:
    """Uniform on [0, 1]: the default, without the cost of importing `scipy.stats`."""

    def cdf(self, v: ArrayLike) -> Floats:
        return np.clip(np.asarray(v, dtype=float), 0.0, 1.0)

    def sf(self, v: ArrayLike) -> Floats:
        return 1.0 - self.cdf(v)

    def pdf(self, v: ArrayLike) -> Floats:
        return np.asarray(self.cdf(v) == np.asarray(v), dtype=float)

    def ppf(self, u: ArrayLike) -> Floats:
        return np.array(u, dtype=float)


def adapted(speeds: Any) -> Any:
    """`speeds` under the names that the package uses, and safe to pickle."""
    return (
        RandomVariable(speeds)
        if not hasattr(speeds, "ppf") and is_random_variable(speeds)
        else speeds
    )


def distribution(speeds: Speeds | None) -> Speeds:
    """`speeds` once checked, or the default."""
    if speeds is None:
        return UniformSpeeds()
    speeds = adapted(speeds)
    missing = [name for name in ("cdf", "pdf", "ppf") if not callable(getattr(speeds, name, None))]
    if missing:
        raise TypeError(
            "speeds must be a distribution with cdf, pdf and ppf, such as a frozen scipy.stats "
            f"one; {type(speeds).__name__} has no {', '.join(missing)}"
        )
    median = speeds.ppf(np.array([0.5]))
    if np.size(median) != 1:
        raise ValueError("speeds must be one distribution, but its parameters are arrays")
    if not np.isfinite(median).all():
        raise ValueError("speeds has no finite median; check its parameters")
    return speeds


def quantile_and_density(speeds: Speeds, v: Floats | None) -> tuple[Floats, Floats]:
    """u = I₀(v) and P₀(v); both are empty without `v`."""
    if v is None:
        return np.empty(0), np.empty(0)
    quantile = np.asarray(speeds.cdf(v), dtype=float)
    density = np.asarray(speeds.pdf(v), dtype=float)
    if quantile.shape != v.shape or not ((quantile >= 0) & (quantile <= 1)).all():
        raise ValueError("speeds.cdf must give one value in [0, 1] for each v")
    if density.shape != v.shape or not (density >= 0).all():
        raise ValueError("speeds.pdf must give one non-negative value for each v")
    return quantile, density
