"""The scaling limit of the steady sizes: Ψ(M), its transform Φ(ζ), and their pole ζ*."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._support.arguments import Floats, non_negative_array, real_array
from ._inputs import Values

_POLES = special.jn_zeros(0, 32) ** 2 / 4
_SERIES_BELOW = 0.02  # where the poles left out and the terms left out are both under 1e-17
_SERIES_TERMS = 20

ZETA_STAR = float(_POLES[0])
"""ζ* = j₀,₁²/4, the decay rate of Ψ."""


def _small_size_series() -> Floats:
    """Coefficients of M^(3/2) Ψ in powers of √M."""
    # Φ ~ Σ aₙ ζ^((1−n)/2) solves ζΦ′ = ζ − Φ², and each power of ζ inverts to a power of M.
    a = np.ones(_SERIES_TERMS)
    for n in range(1, _SERIES_TERMS):
        a[n] = ((n - 2) / 2 * a[n - 1] - a[1:n] @ a[n - 1 : 0 : -1]) / 2
    return -a * special.rgamma((np.arange(_SERIES_TERMS) - 1) / 2)


_SERIES = _small_size_series()


def scaling_function(M: ArrayLike) -> Values:
    """Ψ(M) = Σ ζₖ exp(−ζₖ M). As R grows, the steady P_m tends to c⁴ Ψ(c² m)."""
    M = non_negative_array("M", M)
    small = M < _SERIES_BELOW
    root, large = np.sqrt(M[small]), M[~small]
    result = np.empty_like(M)
    with np.errstate(divide="ignore", over="ignore"):
        result[small] = np.polynomial.polynomial.polyval(root, _SERIES) / root**3
        result[~small] = sum(pole * np.exp(-pole * large) for pole in _POLES[::-1])
    return result[()]


def scaling_transform(zeta: ArrayLike) -> Values:
    """Φ(ζ) = ∫ Ψ(M)(1 − exp(−ζM)) dM = √ζ I₁(2√ζ)/I₀(2√ζ), for ζ > −ζ*."""
    zeta = real_array("zeta", zeta)
    if (zeta <= -ZETA_STAR).any():
        raise ValueError(f"zeta must be above the pole at {-ZETA_STAR:.7f}, but got {zeta.min():g}")
    root = np.sqrt(abs(zeta))
    x = 2 * np.minimum(root, 1e100)
    ratio = np.where(zeta >= 0, special.i1e(x) / special.i0e(x), -special.j1(x) / special.j0(x))
    return root * ratio
