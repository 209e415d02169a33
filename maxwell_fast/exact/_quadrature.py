"""Adaptive quadrature for a quantile function, with its kinks, steps and unbounded ends.

SciPy's routines return a number; the flux needs the points and weights, to reuse them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._arguments import Floats

_DEGREE = 16
_ENDS_INCLUDED = chebyshev.chebpts2(_DEGREE + 1)  # so that no kink hides next to an end
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_ENDS_INCLUDED, _DEGREE))
_WEIGHTS = chebyshev.chebval(1, chebyshev.chebint(_TO_SERIES, lbnd=-1)) / 2
_FRACTIONS = (_ENDS_INCLUDED + 1) / 2
_PANELS_PER_OCTAVE = 4
_TOLERANCE = 1e-14
_MOST_PANELS = 2**16  # in one round; more means that the function is noise at this scale


class Rule(NamedTuple):
    """Σ weights f(points) stands for an integral of f."""

    points: Floats
    weights: Floats


def _sample(function: Callable[[Floats], Floats], points: Floats) -> Floats:
    values = np.asarray(function(points.ravel()), dtype=float)
    if values.shape != (points.size,) or not np.isfinite(values).all():
        raise ValueError("speeds must give one finite speed for each quantile between 0 and 1")
    return values.reshape(points.shape)


def _remainder(last: float, before_last: float) -> float:
    """The integral over all further octaves, if they go on shrinking by the same ratio."""
    if last * before_last <= 0:
        return 0.0
    ratio = last / before_last
    if ratio > 0.999:
        raise ValueError("speeds has no finite mean, so the flux is not finite")
    return last * ratio / (1 - ratio)


def graded_rule(
    function: Callable[[Floats], Floats], top: float, octaves: int, resolved: int = 1
) -> Rule:
    """A rule for ∫ function(x) f(x) dx from 0 to `top`, for smooth f.

    Each of the first `resolved` octaves is accurate relative to its own size.
    """
    ends = top * 0.5 ** np.arange(1, octaves + 1)
    width = np.repeat(ends / _PANELS_PER_OCTAVE, _PANELS_PER_OCTAVE)
    low = width * np.tile(np.arange(_PANELS_PER_OCTAVE, 2 * _PANELS_PER_OCTAVE), octaves)
    points = low[:, None] + width[:, None] * _FRACTIONS
    values = _sample(function, points)

    shares = (width * (values @ _WEIGHTS)).reshape(octaves, -1).sum(axis=1)
    parts = [Rule(ends[-1:] / 2, np.array([_remainder(shares[-1], shares[-2])]))]
    from_here_down = np.cumsum(abs(shares[::-1]))[::-1]
    scale = from_here_down[np.minimum(np.arange(octaves), resolved - 1)]
    allowed = np.repeat(_TOLERANCE * scale, _PANELS_PER_OCTAVE)
    while True:
        error = width * abs(values @ _TO_SERIES[-3:].T).max(axis=1)
        rough = (error > allowed) & (width > 1e-14 * low)
        if rough.sum() > _MOST_PANELS:
            rough[:] = False
        weights = width[:, None] * _WEIGHTS * values
        parts.append(Rule(points[~rough].ravel(), weights[~rough].ravel()))
        if not rough.any():
            return Rule(*map(np.concatenate, zip(*parts, strict=True)))
        low, width, allowed = low[rough], width[rough] / 2, allowed[rough]
        low, width, allowed = np.append(low, low + width), np.tile(width, 2), np.tile(allowed, 2)
        points = low[:, None] + width[:, None] * _FRACTIONS
        values = _sample(function, points)
