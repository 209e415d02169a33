"""The paper's formulae as printed, in enough digits that their cancellations do no harm.

Speeds are uniform, so v = u and P₀ = 1. Derivatives are taken numerically.
"""

from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 250
STEP = mp.mpf(10) ** -60


def derivative(function, x):
    return (function(mp.mpf(x) + STEP) - function(mp.mpf(x) - STEP)) / (2 * STEP)


def steady_Q(u, R):
    return mp.sqrt(1 + 2 * mp.mpf(R) * u) / R


def Q(u, R, t):
    return _Q(u, R, t, mp.dps)


@cache
def _Q(u, R, t, _digits):
    if mp.isinf(R):
        return mp.mpf(u) / (1 + mp.mpf(t) * u / 2)
    first, last = 1 / mp.mpf(R) + u, steady_Q(u, R)
    decay = (first - last) / (first + last) * mp.exp(-t * last)
    return last * (1 + decay) / (1 - decay)


def P(u, R, t):
    return derivative(lambda x: Q(x, R, t), u)


def g(u, R, t):
    u = mp.mpf(u) or STEP  # the printed form is 0/0 at u = 0
    if mp.isinf(R):
        return (1 - u) / (1 + t * u / 2) ** 2
    now, last = Q(u, R, t), steady_Q(u, R)
    transient = 0 if mp.isinf(t) else (now**2 - last**2) * (1 / u - mp.mpf(t) / 2)
    return (1 - u) / (R * last**2) * (now + transient)


def G(u, R, t):
    return -derivative(lambda x: g(x, R, t), u)
