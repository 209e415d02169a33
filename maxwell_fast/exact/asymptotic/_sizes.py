"""Steady sizes for R ≫ 1."""

from math import pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._speeds import Speeds
from ..._support.arguments import Floats
from .._inputs import Quantiles, Values, common_shape, sizes, weighted
from .._scaling import ZETA_STAR, scaling_function
from .._velocities import cluster_density
from ._inputs import finite_R, pick, speeds_and_R


def P_m(m: ArrayLike, R: ArrayLike, *, form: str = "scaling") -> Values:
    """The steady P_m for R ≫ 1, in one of four forms.

    "small"      c Γ(m − ½)/(2√π m!)      for m ≪ R
    "power_law"  (2πR)^(−1/2) m^(−3/2)    for 1 ≪ m ≪ R
    "scaling"    c⁴ Ψ(c² m)               for 1 ≪ m ≪ R^(3/2)
    "tail"       4ζ* R⁻² exp(−2ζ* m/R)    for R ≪ m ≪ R^(3/2)
    """
    m, R = sizes(m), finite_R(R)
    common_shape(m=m, R=R)
    c = cluster_density(R)
    forms = {
        "small": lambda: c / (2 * sqrt(pi) * special.poch(m - 0.5, 1.5)),
        "power_law": lambda: (2 * pi * R) ** -0.5 * m**-1.5,
        "scaling": lambda: c**4 * scaling_function(c**2 * m),
        "tail": lambda: 4 * ZETA_STAR / R**2 * np.exp(-2 * ZETA_STAR * m / R),
    }
    return pick("form", form, forms)


def _held_back(at: Quantiles, R: Floats) -> tuple[Floats, Floats]:
    """The steady u − C and its slope 1 − P/P₀, neither by subtraction."""
    r = np.sqrt(1 + 2 * R * at.u)
    return 2 * R * (at.u / (1 + r)) ** 2, 2 * R * at.u / (r * (1 + r))


def Q_mv(m: ArrayLike, v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None) -> Values:
    """The steady Q_m(v) ≈ P_m (1 + Q − Q₀)ᵐ, for m ≪ R and m^(3/2) ≪ √R (1 − u)/u."""
    m = sizes(m)
    at, R = speeds_and_R(v, R, speeds, m=m)
    held, _ = _held_back(at, R)
    return P_m(m, R, form="small") * np.exp(m * np.log1p(-held))


def P_mv(m: ArrayLike, v: ArrayLike, R: ArrayLike, speeds: Speeds | None = None) -> Values:
    """The steady P_m(v) ≈ m P_m (P₀ − P)(1 + Q − Q₀)ᵐ⁻¹, where `Q_mv` holds and v ≳ v*."""
    m = sizes(m)
    at, R = speeds_and_R(v, R, speeds, m=m)
    held, slope = _held_back(at, R)
    decay = np.exp((m - 1) * np.log1p(-held))
    return weighted(at.density, m * P_m(m, R, form="small") * slope * decay)
