"""Adaptive quadrature for a quantile function, with its kinks, steps and unbounded ends.

SciPy's routines return a number; the flux needs the points and weights, to reuse them.
"""

import warnings
from collections.abc import Callable
from math import log2
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._arguments import Floats

_DEGREE = 16
_ENDS_INCLUDED = chebyshev.chebpts2(_DEGREE + 1)  # so that no kink hides next to an end
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_ENDS_INCLUDED, _DEGREE))
_WEIGHTS = chebyshev.chebval(1, chebyshev.chebint(_TO_SERIES, lbnd=-1)) / 2
_FRACTIONS = (_ENDS_INCLUDED + 1) / 2
_TOLERANCE = 1e-14
_MOST_PANELS = 2**16  # in one round; more means that the function is noise at this scale
_MOST_FURTHER_OCTAVES = 128
_COARSE_OCTAVES = 10  # before ppf(1 − x) overflows, where 1 − x has few digits of x
_NOT_FINITE = "speeds must give one finite speed for each quantile between 0 and 1"


class Rule(NamedTuple):
    """Σ weights f(points) stands for an integral of f."""

    points: Floats
    weights: Floats


def _sample(function: Callable[[Floats], Floats], points: Floats) -> Floats:
    values = np.asarray(function(points.ravel()), dtype=float)
    if values.shape != (points.size,) or not np.isfinite(values).all():
        raise ValueError(_NOT_FINITE)
    return values.reshape(points.shape)


def _octave_values(function: Callable[[Floats], Floats], resolved: int) -> Floats:
    """function(2⁻ᵏ) for k = 1, 2, …, as far as it matters and the function can tell."""
    ends = 0.5 ** np.arange(1, resolved + _MOST_FURTHER_OCTAVES, dtype=np.float64)
    values = _sample(function, ends[: resolved + 1])
    while values.size < ends.size:
        # Many distributions lose their way in the far tail, which is found out here.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            values = np.append(values, function(ends[values.size : values.size + 4]))
        if not np.isfinite(values).all():
            return values[: max(np.isfinite(values).argmin() - _COARSE_OCTAVES, resolved + 1)]
        shares = abs(values * ends[: values.size])[resolved - 1 :]
        if shares[-4:].max() < _TOLERANCE * shares.sum():
            break
    return values


def _remainder(ends: Floats, values: Floats) -> float:
    """The integral below the last end, of the power law through the last two values."""
    shares = abs(ends * values)
    if shares[-1] <= _TOLERANCE * shares.sum() or values[-1] * values[-2] <= 0:
        return float(ends[-1] * values[-1])
    steepness = log2(values[-1] / values[-2])
    if steepness > 0.999:
        raise ValueError("speeds has no finite mean, so the flux is not finite")
    return float(ends[-1] * values[-1] / (1 - steepness))


def graded_rule(function: Callable[[Floats], Floats], resolved: int) -> Rule:
    """A rule for ∫ function(x) f(x) dx from 0 to ½, for f smooth on every octave.

    Each of the first `resolved` octaves is accurate relative to its own size.
    """
    values = _octave_values(function, resolved)
    ends = 0.5 ** np.arange(1, values.size + 1, dtype=np.float64)
    parts = [Rule(ends[-1:] / 2, np.array([_remainder(ends, values)]))]
    from_here_down = np.cumsum(abs(values * ends)[::-1])[::-1]
    allowed = _TOLERANCE / 2 * from_here_down[np.minimum(np.arange(ends.size - 1), resolved - 1)]
    low = width = ends[1:]
    while low.size:
        points = low[:, None] + width[:, None] * _FRACTIONS
        values = _sample(function, points)
        error = width * abs(values @ _TO_SERIES[-3:].T).max(axis=1)
        rough = (error > allowed) & (width > 1e-14 * low)
        rough |= (width == low) & (low >= ends[resolved])  # a whole octave is too wide for f
        if rough.sum() > _MOST_PANELS:
            rough[:] = False
        weights = width[:, None] * _WEIGHTS * values
        parts.append(Rule(points[~rough].ravel(), weights[~rough].ravel()))
        low, width, allowed = low[rough], width[rough] / 2, allowed[rough]
        low, width, allowed = np.append(low, low + width), np.tile(width, 2), np.tile(allowed, 2)
    return Rule(*map(np.concatenate, zip(*parts, strict=True)))
