"""c(t) when some cars already drive in clusters at t = 0."""

import numpy as np

from .._support.arguments import Floats
from ._scales import relaxation_rate
from ._velocities import cluster_density


def cluster_density_from(start: float, R: float, t: Floats) -> Floats:
    """Solves c′ = (1 − c)/R − c²/2 from c(0) = `start` > 0."""
    if np.isinf(R):
        return 1 / (1 / start + t / 2)
    steady, rate = cluster_density(R), relaxation_rate(1.0, np.asarray(R))
    excess = start - steady
    return steady + excess * np.exp(-rate * t) / (1 - excess * np.expm1(-rate * t) / (2 * rate))
