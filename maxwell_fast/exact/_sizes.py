"""Cluster sizes with no cutoff, at any time."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from math import inf, isinf, log1p

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels.exact.sums import exponential_sum
from .._kernels.exact.velocities import faster_and_slope
from .._speeds import Speeds
from .._support.arguments import Floats
from ._contour import Row, escape_horizon, exponentials, first_pole
from ._inputs import (
    Sizes,
    Values,
    collision_numbers,
    common_shape,
    quantiles,
    sizes,
    times,
    weighted,
)

_CHUNK = 2**20  # sizes between chances for Ctrl-C
_NO_PAIRS = 1e-100  # share of clusters that hold two cars, below which all count as single
_ROWS_REMEMBERED = 1024

# Clearances between contour and pole, as shares of log z₁. The narrow one keeps the relative
# accuracy of the tail. The joint density has a double pole, which magnifies rounding near it,
# so its first `_HEAD` e-folds, which hold the cars, take the wide one.
_NARROW, _WIDE, _HEAD = 5e-3, 0.15, 25

Writer = Callable[[Sizes, Floats], None]
"""Takes sizes in rising order, and writes a row's densities into its second argument."""


def _no_passing(row: Row, m: Sizes, out: Floats) -> None:
    # Q_m = (1 − u) λᵐ⁻¹/(1 + t/2)², with λ = (1 − u) t/(2 + t)
    log_ratio = -log1p((row.u + 2 / row.t) / row.rest)
    with np.errstate(over="ignore"):
        out[:] = np.exp((m - 1) * log_ratio - 2 * log1p(row.t / 2)) * (m if row.joint else row.rest)


def _writer(row: Row) -> Writer:
    u, rest, R, t, joint = row
    faster, slope = faster_and_slope(u, rest, R, t)
    total = slope if joint else faster
    if isinf(R) and isinf(t):
        return lambda _, out: out.fill(0.0)
    if rest * min(escape_horizon(R, t), 1) < _NO_PAIRS:
        return lambda m, out: np.copyto(out, total * (m == 1))
    if isinf(R):
        return partial(_no_passing, row)
    log_pole = log1p(first_pole(row))
    terms = cache(lambda share: exponentials(row, log_pole, share * log_pole))
    last_of_head = int(min(1 + _HEAD / log_pole, 2**62)) if joint else 1
    head_share = _WIDE if joint else _NARROW

    def write(m: Sizes, out: Floats) -> None:
        singles, head = m.searchsorted([1, last_of_head], side="right")
        if singles:
            out[:singles] = max(total + terms(head_share)[0].real.sum(), 0.0)
        for start, stop, share in (singles, head, head_share), (head, m.size, _NARROW):
            if start < stop:
                exponential_sum(m[start:stop], *terms(share), out[start:stop])

    return write


def _rising_runs(m: Sizes) -> list[tuple[slice, Sizes, NDArray[np.intp] | None]]:
    """m in chunks: each one's place, its sizes in rising order, and that order if it is new."""
    runs = []
    for start in range(0, m.size, _CHUNK):
        place = slice(start, start + _CHUNK)
        part = m[place]
        order = None if (part[1:] >= part[:-1]).all() else part.argsort()
        runs.append((place, part if order is None else part[order], order))
    return runs


def _distinct_rows(u: Floats, rest: Floats, R: Floats, t: Floats, ndim: int) -> Floats:
    """(u, rest, R, t) along a last axis. Axes along which they are constant have length 1."""
    rows = np.stack(np.broadcast_arrays(u, rest, R, t), axis=-1)
    rows = rows[(np.newaxis,) * (ndim + 1 - rows.ndim)]
    for axis in range(ndim):
        if rows.shape[axis] > 1 and (rows == (first := rows.take([0], axis))).all():
            rows = first
    return rows


def size_table(m: Sizes, u: Floats, rest: Floats, R: Floats, t: Floats, joint: bool) -> Floats:
    """Q_m, or with `joint` −∂Q_m/∂u, for checked arguments that broadcast."""
    shape = common_shape(m=m, v=u, R=R, t=t)
    result = np.empty(shape)
    if not result.size:
        return result
    rows = _distinct_rows(u, rest, R, t, len(shape))
    grid, m = rows.shape[:-1], np.broadcast_to(m, shape)
    same_sizes = all(n == 1 or stride == 0 for n, stride in zip(grid, m.strides, strict=True))
    writer_of, runs = lru_cache(_ROWS_REMEMBERED)(_writer), None
    for index in np.ndindex(grid):
        where = (*(i if n > 1 else slice(None) for i, n in zip(index, grid, strict=True)), ...)
        if runs is None or not same_sizes:
            runs = _rising_runs(m[where].ravel())
        write = writer_of(Row._make([*rows[index].tolist(), joint]))
        target = result[where]
        out = np.ascontiguousarray(target).reshape(-1)
        for place, part, order in runs:
            write(part, out[place])
            if order is not None:
                out[place][order] = out[place].copy()
        if not target.flags.c_contiguous:
            target[...] = out.reshape(target.shape)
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
