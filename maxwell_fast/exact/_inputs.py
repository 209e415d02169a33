"""Checks and conversions for the arguments of the closed forms."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._speeds import Speeds, distribution, quantile_and_density
from .._support.arguments import Floats, non_negative_array, positive_array, real_array
from .._support.limits import require_memory

SMALLEST_R, LARGEST_R = 1e-30, 1e30
_ARRAYS_AT_ONCE = 8

Sizes = NDArray[Any]
"""Whole numbers from 1 up, as int64 or float64."""
Values = Any
"""An array of the arguments' broadcast shape, or a NumPy float when all of them are scalars."""


class Quantiles(NamedTuple):
    u: Floats
    rest: Floats
    """1 − u, with its digits intact where u rounds to 1."""
    density: Floats


def collision_numbers(R: ArrayLike) -> Floats:
    R = positive_array("R", R)
    outside = (R < SMALLEST_R) | (np.isfinite(R) & (R > LARGEST_R))
    if outside.any():
        raise ValueError(
            f"R must lie in [{SMALLEST_R:g}, {LARGEST_R:g}] or be inf, but got {R[outside][0]:g}"
        )
    return R


def times(t: ArrayLike) -> Floats:
    return non_negative_array("t", t)


def sizes(m: ArrayLike) -> Sizes:
    array: Sizes
    if isinstance(m, np.ndarray) and m.dtype == np.int64 and m.flags.aligned:
        array = np.asarray(m)  # a copy of a long range would cost a tenth of the whole call
    else:
        array = real_array("m", m, finite=True)
        fractional = array != np.floor(array)
        if fractional.any():
            raise ValueError(f"m must be a whole number, but got {array[fractional][0]}")
    if array.min(initial=1) < 1:
        raise ValueError(f"m must be at least 1, but got {array.min():g}")
    return array


def quantiles(v: ArrayLike, speeds: Speeds | None, name: str = "v") -> Quantiles:
    v, speeds = non_negative_array(name, v), distribution(speeds)
    u, density = quantile_and_density(speeds, v)
    survival = getattr(speeds, "sf", None)
    if survival is None:
        return Quantiles(u, np.asarray(1 - u), density)
    rest = np.asarray(survival(v), dtype=float)
    if rest.shape != u.shape or not ((rest >= 0) & (abs(u + rest - 1) < 1e-6)).all():
        raise ValueError("speeds.sf must give 1 − speeds.cdf for each v")
    return Quantiles(u, np.where(u > 0.5, rest, 1 - u), density)


def common_shape(**arguments: Floats) -> tuple[int, ...]:
    """The shape of the result, once it is known to fit in memory."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arguments.values()))
    except ValueError:
        shapes = ", ".join(
            f"{name} {array.shape}" for name, array in arguments.items() if array.ndim
        )
        raise ValueError(f"the shapes of the arguments do not broadcast: {shapes}") from None
    needed = 8.0 * _ARRAYS_AT_ONCE * np.prod(shape, dtype=float)
    require_memory(float(needed), "Ask for fewer values in one call.")
    return shape


def weighted(density: Floats, factor: Floats) -> Values:
    """density × factor, where nothing times an infinite density is still nothing."""
    result = np.zeros(np.broadcast_shapes(np.shape(density), np.shape(factor)))
    np.multiply(density, factor, out=result, where=(density != 0) & (factor != 0))
    return result[()]
