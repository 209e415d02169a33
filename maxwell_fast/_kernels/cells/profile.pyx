"""How a cell's clusters and cars are spread over speed, which is all that its flux needs.

C(u), the clusters slower than quantile u, and g(u), the cars faster than it, obey

    C' = (ρu − C)/R − C²/2        g' = (ρ(1−u) − g)/R − C g

These have closed forms for a constant R, so a profile is brought up to date only when needed.
"""

from libc.math cimport M_PI, ceil, cos, exp, expm1, log1p, sin, sqrt

# Chebyshev nodes in x = log(1 + u(e^STRETCH − 1))/STRETCH resolve the layer at u ~ 1/R.
cdef double STRETCH = 12, PIECES = 256
cdef double X[NODES]
cdef double U[NODES]
cdef double BARYCENTRIC[NODES]


cdef void place_nodes() noexcept:
    cdef int k
    for k in range(NODES):
        X[k] = (1 - cos(M_PI * (k + 0.5) / NODES)) / 2
        BARYCENTRIC[k] = sin(M_PI * (k + 0.5) / NODES) * (-1 if k % 2 else 1)
        U[k] = expm1(STRETCH * X[k]) / expm1(STRETCH)


place_nodes()


cdef void start_profile(double *profile, double clusters, double cars) noexcept nogil:
    cdef int k
    for k in range(NODES):
        profile[k] = clusters * U[k]
        profile[NODES + k] = cars * (1 - U[k])


cdef void advance_profile(
    const double *profile, double R, double cars, double time, double *out
) noexcept nogil:
    cdef double passing = 1 / R
    cdef double steady, rate, gap, decay, spent, growth, near, escaped
    cdef int k
    for k in range(NODES):
        # C = C∞ + d e^(−kt)/w, with w = 1 + d(1 − e^(−kt))/2k
        steady = 2 * cars * U[k] / (1 + sqrt(1 + 2 * R * cars * U[k])) if passing else 0
        rate = passing + steady
        gap = profile[k] - steady
        decay = exp(-rate * time)
        spent = -expm1(-rate * time) / rate if passing else time
        growth = 1 + gap * spent / 2
        # e^(kt) w² is the integrating factor of g
        escaped = 0
        if passing:
            near = gap / (2 * rate)
            escaped = passing * (
                spent * ((1 + near) ** 2 + near * near * decay)
                - 2 * near * (1 + near) * time * decay
            )
        out[k] = max(0.0, steady + gap * decay / growth)
        out[NODES + k] = (
            profile[NODES + k] * decay + cars * (1 - U[k]) * max(0.0, escaped)
        ) / (growth * growth)


cdef void profile_rates(const double *profile, double R, double cars, double *out) noexcept nogil:
    cdef double C, g
    cdef int k
    for k in range(NODES):
        C, g = profile[k], profile[NODES + k]
        out[k] = (cars * U[k] - C) / R - C * C / 2
        out[NODES + k] = (cars * (1 - U[k]) - g) / R - C * g


cdef inline double stretched(double u) noexcept nogil:
    return log1p(u * expm1(STRETCH)) / STRETCH


cdef void add_interpolation(double u, double scale, double *weights) noexcept nogil:
    """Adds `scale` times the barycentric weights that give g(u)."""
    cdef double terms[NODES]
    cdef double total = 0, x = stretched(u)
    cdef int k
    for k in range(NODES):
        if x == X[k]:
            weights[k] += scale
            return
        terms[k] = BARYCENTRIC[k] / (x - X[k])
        total += terms[k]
    for k in range(NODES):
        weights[k] += scale / total * terms[k]


cdef void profile_weights(
    Py_ssize_t count, const double *quantiles, const double *values, double *weights
) noexcept nogil:
    """By parts the sum is f(0) ρ + ∫ g df, taken by two-point Gauss rules on short pieces."""
    cdef double start, width, low, high, rise, offset = 0.5 / sqrt(3.0)
    cdef Py_ssize_t i
    cdef int k, pieces
    for k in range(NODES):
        weights[k] = 0
    weights[<int>NODES] = values[0]
    for i in range(count - 1):
        start = stretched(quantiles[i])
        width = stretched(quantiles[i + 1]) - start
        pieces = max(1, <int>ceil(width * PIECES))
        high = quantiles[i]
        for k in range(pieces):
            low = high
            high = expm1(STRETCH * (start + width * (k + 1) / pieces)) / expm1(STRETCH)
            rise = values[i + 1] - values[i]
            if pieces > 1:
                rise *= (high - low) / (quantiles[i + 1] - quantiles[i])
            add_interpolation(low + (0.5 - offset) * (high - low), rise / 2, weights)
            add_interpolation(low + (0.5 + offset) * (high - low), rise / 2, weights)
