"""The late approach to the steady state, and its triple deck.

Each function gives an amplitude: X(v,t) − X∞(v) ≈ amplitude · exp(−t/τ(v)). The exponential is
left out because it underflows wherever the decks are well apart. The decks, for R ≫ 1:

    "lower"   u ≪ 1/t and u ≪ 1/R
    "middle"  1/t ≪ u ≪ 1/R
    "upper"   u ≫ 1/R and t ≫ τ(v)
    "all"     any u and R, with a relative error of order exp(−t/τ(v))
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._speeds import Speeds
from ..._support.arguments import Floats, non_negative_array
from .._inputs import Quantiles, Values, weighted
from ._inputs import pick, speeds_and_R


class _Amplitude(NamedTuple):
    """That of Q, and of its first two derivatives in u."""

    value: Floats
    slope: Floats
    bend: Floats


def _slowest_mode(u: Floats, R: Floats, t: Floats) -> _Amplitude:
    # Q − Q∞ ≈ (2/R) F exp(−rt/R), with F = r a², a = (r − 1)/(r + 1) and ∂r/∂u = R/r
    r, age = np.sqrt(1 + 2 * R * u), t / R
    a, da = 2 * R * u / (1 + r) ** 2, 2 / (1 + r) ** 2
    F, dF, ddF = r * a**2, a * (a + 2 * r * da), 2 * da * (2 * a / (1 + r) + r * da)
    slope = 2 / r * (dF - age * F)
    bend = R / r**2 * (2 * (ddF - 2 * age * dF + age**2 * F) - slope)
    return _Amplitude(2 * F / R, slope, bend)


def _checked(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None
) -> tuple[Quantiles, Floats, Floats]:
    t = non_negative_array("t", t, finite=True)
    return *speeds_and_R(v, R, speeds, t=t), t


def _slope(u: Floats, R: Floats, t: Floats, deck: str) -> Floats:
    forms = {
        "lower": lambda: R * u,
        "middle": lambda: -R * u**2 * t / 2,
        "upper": lambda: -2 * t / R,
        "all": lambda: _slowest_mode(u, R, t).slope,
    }
    return pick("deck", deck, forms)


def Q_amplitude(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None = None, *, deck: str = "all"
) -> Values:
    """(Q − Q∞) exp(t/τ) for t ≫ τ(v): Ru²/2 where Ru ≪ 1, and √(8u/R) in the upper deck."""
    (u, _, _), R, t = _checked(v, R, t, speeds)
    forms = {
        "lower": lambda: R * u**2 / 2,
        "middle": lambda: R * u**2 / 2,
        "upper": lambda: np.sqrt(8 * u / R),
        "all": lambda: _slowest_mode(u, R, t).value,
    }
    return pick("deck", deck, forms)


def cluster_velocity_amplitude(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None = None, *, deck: str = "all"
) -> Values:
    """(P − P∞) exp(t/τ) for t ≫ τ(v): P₀ times Ru, −Ru²t/2 and −2t/R, from lower deck to upper."""
    at, R, t = _checked(v, R, t, speeds)
    return weighted(at.density, _slope(at.u, R, t, deck))


def g_amplitude(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None = None, *, deck: str = "all"
) -> Values:
    """(g − g∞) exp(t/τ) for t ≫ τ(v): that of P, with 1 − u in place of P₀."""
    at, R, t = _checked(v, R, t, speeds)
    return at.rest * _slope(at.u, R, t, deck)


def car_velocity_amplitude(
    v: ArrayLike, R: ArrayLike, t: ArrayLike, speeds: Speeds | None = None, *, deck: str = "all"
) -> Values:
    """(G − G∞) exp(t/τ) for t ≫ τ(v).

    From lower deck to upper: P₀ times −R, −Ru²t²/2 and −(1 − u) t² √(2/(R³u)). The last also
    needs (1 − u) t ≫ √R.
    """
    (u, rest, density), R, t = _checked(v, R, t, speeds)
    mode = _slowest_mode(u, R, t)
    forms = {
        "lower": lambda: -R,
        "middle": lambda: -R * (u * t) ** 2 / 2,
        "upper": lambda: weighted(-rest * t**2, np.sqrt(2 / (R**3 * u))),
        "all": lambda: mode.slope - rest * mode.bend,
    }
    return weighted(density, pick("deck", deck, forms))
