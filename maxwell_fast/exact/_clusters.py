"""C(u,t), the density of clusters slower than quantile u, from which every speed law follows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.exact import velocities
from .._support.arguments import Floats
from ._inputs import weighted

_CHUNK = 2**16  # values between chances for Ctrl-C


class Clusters(NamedTuple):
    slower: Floats
    """C."""
    faster: Floats
    """c(t) − C."""
    slope: Floats
    """∂C/∂u = P/P₀."""
    curvature: Floats
    """−∂²C/∂u²."""

    def cars(self, rest: Floats) -> Floats:
        """G/P₀ = −∂/∂u of (1 − u) ∂C/∂u."""
        return self.slope + weighted(rest, self.curvature)


def clusters(u: ArrayLike, rest: ArrayLike, R: ArrayLike, t: ArrayLike) -> Clusters:
    """`rest` is 1 − u. The arguments broadcast and must have been checked."""
    given = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in (u, rest, R, t)))
    result = Clusters(*(np.empty(given[0].shape) for _ in Clusters._fields))
    for start in range(0, given[0].size, _CHUNK):
        part = slice(start, start + _CHUNK)
        outputs = (array.reshape(-1)[part] for array in result)
        velocities.clusters(*(array.flat[part] for array in given), *outputs)
    return result
