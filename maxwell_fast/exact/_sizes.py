"""Cluster sizes with no cutoff, at any time."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import inf, isinf

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats
from .._kernels.exact_sums import exponential_sum
from .._speeds import Speeds
from ._clusters import clusters
from ._contour import escape_horizon, exponentials
from ._inputs import Values, collision_numbers, common_shape, quantiles, sizes, times, weighted

_CHUNK = 2**20  # sizes between chances for Ctrl-C
_NO_PAIRS = 1e-100  # share of clusters that hold two cars, below which all count as single
_ROWS_REMEMBERED = 1024

Row = Callable[[Floats, Floats], None]
"""Takes sizes in rising order, and writes one (u, R, t)'s densities into its second argument."""


def _no_passing(u: float, rest: float, t: float, joint: bool, m: Floats, out: Floats) -> None:
    # Q_m = (1 − u) λᵐ⁻¹/(1 + t/2)², with λ = (1 − u) t/(2 + t)
    log_ratio = -np.log1p((u + 2 / t) / rest)
    with np.errstate(over="ignore"):
        out[:] = np.exp((m - 1) * log_ratio - 2 * np.log1p(t / 2)) * (m if joint else rest)


def _row(u: float, rest: float, R: float, t: float, joint: bool) -> Row:
    state = clusters(u, rest, R, t)
    total = float(state.slope if joint else state.faster)
    if isinf(R) and isinf(t):
        return lambda _, out: out.fill(0.0)
    if rest * min(escape_horizon(R, t), 1) < _NO_PAIRS:
        return lambda m, out: np.copyto(out, total * (m == 1))
    if isinf(R):
        return partial(_no_passing, u, rest, t, joint)
    weights, rates = exponentials(u, rest, R, t, joint)
    singles = max(total + weights.real.sum(), 0.0)

    def fill(m: Floats, out: Floats) -> None:
        exponential_sum(m, weights, rates, out)
        out[: m.searchsorted(1, side="right")] = singles

    return fill


def _fill(row: Row, m: Floats, out: Floats) -> None:
    for start in range(0, m.size, _CHUNK):
        part, target = m[start : start + _CHUNK], out[start : start + _CHUNK]
        if (part[1:] >= part[:-1]).all():
            row(part, target)
        else:
            order = part.argsort()
            row(part[order], target)
            target[order] = target.copy()


def size_table(m: Floats, u: Floats, rest: Floats, R: Floats, t: Floats, joint: bool) -> Floats:
    """Q_m, or with `joint` −∂Q_m/∂u, for checked arguments that broadcast."""
    shape = common_shape(m=m, v=u, R=R, t=t)
    result = np.empty(shape)
    if not result.size:
        return result
    rows = np.stack(np.broadcast_arrays(u, rest, R, t), axis=-1)
    rows = rows[(np.newaxis,) * (len(shape) + 1 - rows.ndim)]
    # An axis along which only m changes costs one row, even when it comes from meshgrid.
    for axis in range(len(shape)):
        first = rows.take([0], axis)
        if (rows == first).all():
            rows = first
    m = np.broadcast_to(m, shape)
    row_of = lru_cache(_ROWS_REMEMBERED)(_row)
    for index in np.ndindex(rows.shape[:-1]):
        where = (
            *(i if n > 1 else slice(None) for i, n in zip(index, rows.shape, strict=False)),
            ...,
        )
        target = result[where]
        out = np.ascontiguousarray(target)
        _fill(row_of(*rows[index].tolist(), joint), m[where].ravel(), out.reshape(-1))
        if not target.flags.c_contiguous:
            target[...] = out
    return result


def P_m(m: ArrayLike, R: ArrayLike, t: ArrayLike = inf) -> Values:
    """P_m(t), the density of clusters of m cars, when every car starts alone."""
    slowest = np.zeros(()), np.ones(())
    return size_table(sizes(m), *slowest, collision_numbers(R), times(t), joint=False)[()]


def Q_mv(
    m: ArrayLike, v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None
) -> Values:
    """Q_m(v,t), the density of clusters of m cars that move faster than v."""
    at = quantiles(v, speeds)
    return size_table(sizes(m), at.u, at.rest, collision_numbers(R), times(t), joint=False)[()]


def P_mv(
    m: ArrayLike, v: ArrayLike, R: ArrayLike, t: ArrayLike = inf, speeds: Speeds | None = None
) -> Values:
    """P_m(v,t), the joint density of cluster size and speed."""
    at = quantiles(v, speeds)
    table = size_table(sizes(m), at.u, at.rest, collision_numbers(R), times(t), joint=True)
    return weighted(at.density, table)
