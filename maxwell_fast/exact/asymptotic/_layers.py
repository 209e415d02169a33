"""The steady boundary layer for R ≫ 1: "inner" is Ru ≪ 1 (v ≪ v*), and "outer" is Ru ≫ 1."""

import numpy as np
from numpy.typing import ArrayLike

from ..._speeds import Speeds
from .._inputs import Values, weighted
from ._inputs import pick, speeds_and_R


def cluster_velocity(
    v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None, *, layer: str
) -> Values:
    """The steady P(v): P₀ in the "inner" layer, Ru ≪ 1; P₀/√(2Ru) in the "outer", Ru ≫ 1."""
    (u, _, density), R = speeds_and_R(v, R, speeds)
    forms = {"inner": lambda: np.ones(R.shape), "outer": lambda: 1 / np.sqrt(2 * R * u)}
    return weighted(density, pick("layer", layer, forms))


def car_velocity(v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None, *, layer: str) -> Values:
    """The steady G(v), for R ≫ 1.

    R P₀ in the "inner" layer, Ru ≪ 1; P₀ (1 + u)/√(8Ru³) in the "outer", Ru ≫ 1.
    """
    (u, _, density), R = speeds_and_R(v, R, speeds)
    forms = {"inner": lambda: R, "outer": lambda: (1 + u) / np.sqrt(8 * R * u**3)}
    return weighted(density, pick("layer", layer, forms))


def relaxation_time(
    v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None, *, layer: str
) -> Values:
    """τ(v): R in the "inner" layer, Ru ≪ 1; √(R/2u) in the "outer", Ru ≫ 1."""
    at, R = speeds_and_R(v, R, speeds)
    return pick("layer", layer, {"inner": R.copy, "outer": lambda: np.sqrt(R / (2 * at.u))})[()]
