"""Three one-parameter laws of platoon size, and the estimate of R."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .. import exact
from .._support.arguments import Floats

Counts = NDArray[np.int64]
"""The number of platoons of 1, 2, … vehicles."""

LAW_TITLES = {"maxwell": "Maxwell", "geometric": "geometric", "borel_tanner": "Borel-Tanner"}
CLEAR_LEAD = 2.0
"""The lead in log-likelihood from which one law is called better than another."""


def mean_size(counts: Counts) -> float:
    return float(np.average(np.arange(1, counts.size + 1), weights=counts))


def collision_number(size: float) -> float:
    """R = 2(1 − c)/c² with c = 1/size."""
    return 2 * size * (size - 1)


def log_probabilities(m: NDArray[np.int64], size: float) -> dict[str, Floats]:
    """For each law with mean `size`, the log of the share of platoons that have m vehicles."""
    if size == 1:
        return dict.fromkeys(LAW_TITLES, np.where(m == 1, 0.0, -np.inf))
    c = 1 / size
    a = 1 - c
    with np.errstate(divide="ignore"):
        maxwell = np.log(exact.P_m(m, collision_number(size)) / c)
    return {
        "maxwell": maxwell,
        # c a^{m−1}
        "geometric": math.log(c) + (m - 1) * math.log(a),
        # e^{−am} (am)^{m−1}/m!
        "borel_tanner": -a * m + (m - 1) * np.log(a * m) - special.gammaln(m + 1),
    }


def log_likelihoods(counts: Counts) -> dict[str, float]:
    seen = np.flatnonzero(counts)
    logs = log_probabilities(seen + 1, mean_size(counts))
    return {law: float(counts[seen] @ values) for law, values in logs.items()}


def collision_number_interval(counts: Counts, confidence: float) -> tuple[float, float]:
    """A confidence interval for R, with platoons taken as independent."""
    platoons, size = int(counts.sum()), mean_size(counts)
    if size == 1:
        # The largest c that would leave every platoon single often enough; P₁/c ≈ c at small R.
        return 0.0, collision_number(((1 - confidence) / 2) ** (-1 / platoons))
    observed = np.average((np.arange(1, counts.size + 1) - size) ** 2, weights=counts)
    # A short sample lacks the rare long platoons, so the Maxwell law's variance is a floor.
    variance = max(observed, (size - 1) * (size**2 - size + 1))
    # The normal approximation is made for log(size − 1), which keeps R positive.
    spread = special.ndtri((1 + confidence) / 2) * math.sqrt(variance / platoons) / (size - 1)
    factor = math.exp(spread) if spread < 100 else math.inf
    return collision_number(1 + (size - 1) / factor), collision_number(1 + (size - 1) * factor)
