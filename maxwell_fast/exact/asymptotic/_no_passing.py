"""Self-similar growth before passing matters: 1 ≪ t ≪ √R."""

import numpy as np
from numpy.typing import ArrayLike

from ..._speeds import Speeds, distribution
from ..._support.arguments import non_negative_array, positive_array, real_array
from .._inputs import Values, common_shape, sizes
from .._scales import transient_threshold_speed


def no_passing_P_m(m: ArrayLike, t: ArrayLike) -> Values:
    """P_m ≈ c² exp(−cm) with c = 2/t, for 1 ≪ t ≪ √R and m ≪ t²."""
    m, t = sizes(m), positive_array("t", t, finite=True)
    common_shape(m=m, t=t)
    return (2 / t) ** 2 * np.exp(-2 / t * m)


def no_passing_cluster_velocity(
    v: ArrayLike, t: ArrayLike, speeds: Speeds | None = None, *, mu: ArrayLike = 0.0
) -> Values:
    """P(v,t) ≈ (μ + 1) x^μ/(t w (1 + ½ x^(μ+1))²), with w = v** − v_min and x = (v − v_min)/w.

    For 1 ≪ t ≪ √R, at speeds slow enough that P₀ ∝ (v − v_min)^μ.
    """
    v, t = non_negative_array("v", v, finite=True), positive_array("t", t, finite=True)
    mu = real_array("mu", mu, finite=True)
    if (mu <= -1).any():
        raise ValueError(f"mu must be above -1, but got {mu.min():g}")
    common_shape(v=v, t=t, mu=mu)
    slowest = distribution(speeds).ppf(np.zeros(1))[0]
    if not np.isfinite(slowest):
        raise ValueError("speeds must have a lowest speed for this scaling to hold")
    width = transient_threshold_speed(t, speeds) - slowest
    x = abs(v - slowest) / width
    with np.errstate(divide="ignore"):
        scaled = (mu + 1) * x**mu / (1 + x ** (mu + 1) / 2) ** 2
    return np.where(v >= slowest, scaled / (t * width), 0.0)[()]
