"""Cluster sizes with no cutoff, at any time."""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from math import inf, isinf, log1p

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats
from .._kernels.exact_sums import exponential_sum
from .._speeds import Speeds
from ._clusters import clusters
from ._contour import Row, escape_horizon, exponentials, first_pole
from ._inputs import Values, collision_numbers, common_shape, quantiles, sizes, times, weighted

_CHUNK = 2**20  # sizes between chances for Ctrl-C
_NO_PAIRS = 1e-100  # share of clusters that hold two cars, below which all count as single
_ROWS_REMEMBERED = 1024

# Clearances between contour and pole, as shares of log z₁. The narrow one keeps the relative
# accuracy of the tail. The joint density has a double pole, which magnifies rounding near it,
# so its first `_HEAD` e-folds, which hold the cars, take the wide one.
_NARROW, _WIDE, _HEAD = 5e-3, 0.15, 25

Writer = Callable[[Floats, Floats], None]
"""Takes sizes in rising order, and writes a row's densities into its second argument."""


def _no_passing(row: Row, m: Floats, out: Floats) -> None:
    # Q_m = (1 − u) λᵐ⁻¹/(1 + t/2)², with λ = (1 − u) t/(2 + t)
    log_ratio = -log1p((row.u + 2 / row.t) / row.rest)
    with np.errstate(over="ignore"):
        out[:] = np.exp((m - 1) * log_ratio - 2 * log1p(row.t / 2)) * (m if row.joint else row.rest)


def _writer(row: Row) -> Writer:
    u, rest, R, t, joint = row
    state = clusters(u, rest, R, t)
    total = float(state.slope if joint else state.faster)
    if isinf(R) and isinf(t):
        return lambda _, out: out.fill(0.0)
    if rest * min(escape_horizon(R, t), 1) < _NO_PAIRS:
        return lambda m, out: np.copyto(out, total * (m == 1))
    if isinf(R):
        return partial(_no_passing, row)
    log_pole = log1p(first_pole(row))
    terms = cache(lambda share: exponentials(row, log_pole, share * log_pole))
    head_share = _WIDE if joint else _NARROW

    def write(m: Floats, out: Floats) -> None:
        singles, head = m.searchsorted([1, 1 + _HEAD / log_pole], side="right")
        if singles:
            out[:singles] = max(total + terms(head_share)[0].real.sum(), 0.0)
        for start, stop, share in (singles, head, head_share), (head, m.size, _NARROW):
            if start < stop:
                exponential_sum(m[start:stop], *terms(share), out[start:stop])

    return write


def _fill(write: Writer, m: Floats, out: Floats) -> None:
    for start in range(0, m.size, _CHUNK):
        part, target = m[start : start + _CHUNK], out[start : start + _CHUNK]
        if (part[1:] >= part[:-1]).all():
            write(part, target)
        else:
            order = part.argsort()
            write(part[order], target)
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
    writer_of = lru_cache(_ROWS_REMEMBERED)(_writer)
    for index in np.ndindex(rows.shape[:-1]):
        where = (
            *(i if n > 1 else slice(None) for i, n in zip(index, rows.shape, strict=False)),
            ...,
        )
        target = result[where]
        out = np.ascontiguousarray(target)
        write = writer_of(Row._make([*rows[index].tolist(), joint]))
        _fill(write, m[where].ravel(), out.reshape(-1))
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
