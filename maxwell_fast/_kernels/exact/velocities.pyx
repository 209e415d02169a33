"""The density of clusters slower than a quantile u, in forms that never cancel.

    1/C = 1/u + 1/A,   A = 1/R + k coth(kt/2),   k = √(1 + 2Ru)/R

`rest` is 1 − u, given apart so that it keeps its digits among the fastest cars.
"""

from libc.math cimport INFINITY, exp, expm1, isinf, sqrt

cdef enum:
    TERMS = 20  # of the series for x coth x, which serves x < 1

cdef double SERIES[TERMS]


cdef void fill_series() noexcept:
    # X = x coth x = Σ SERIES[n] x²ⁿ solves x X′ = X − X² + x²
    cdef int n, i
    SERIES[0] = 1
    for n in range(1, TERMS):
        SERIES[n] = n == 1
        for i in range(1, n):
            SERIES[n] -= SERIES[i] * SERIES[n - i]
        SERIES[n] /= 2 * n + 1


fill_series()


cdef struct Delay:
    double eta    # 1/A
    double alpha  # A′/A, where ′ is ∂/∂u
    double beta   # −A″/A
    double eta_1  # 1/A at u = 1
    double chord  # (A(1) − A(u)) / ((1 − u) A(u))


cdef inline Delay early_delay(double x, double x_1, double R, double t) noexcept nogil:
    # A = (t/2R + X)/(t/2), with X a series in x² = (kt/2)², and ∂x²/∂u = t²/2R
    cdef double X = 0, X_1 = 0, first = 0, half_second = 0, chord = 0
    cdef int n
    for n in range(TERMS - 1, -1, -1):
        half_second = half_second * x * x + first
        first = first * x * x + X
        chord = chord * x_1 * x_1 + X
        X = X * x * x + SERIES[n]
        X_1 = X_1 * x_1 * x_1 + SERIES[n]
    cdef double passing = t / R / 2, stretch = t * passing, scale = 1 / (passing + X)
    return Delay(
        eta=scale * t / 2,
        alpha=scale * stretch * first,
        beta=-2 * scale * stretch * stretch * half_second,
        eta_1=t / 2 / (passing + X_1),
        chord=scale * stretch * chord,
    )


cdef inline Delay late_delay(double r, double r_1, double R, double t) noexcept nogil:
    # A = (1 + r coth x)/R, with r = Rk and x = kt/2
    cdef double x = r * t / R / 2, x_1 = r_1 * t / R / 2
    cdef double rise = -expm1(-2 * x), rise_1 = -expm1(-2 * x_1)
    cdef double coth = 2 / rise - 1, coth_1 = 2 / rise_1 - 1
    cdef double scale = 1 / (1 + r * coth)
    cdef double first = coth, second = coth, chord = coth_1, decay, x_csch2, gap
    if x < 25:
        decay = exp(-2 * x)
        x_csch2 = 4 * x * decay / (rise * rise)
        first -= x_csch2
        second += x_csch2 * (1 - 2 * x * coth)
        gap = 2 * (x_1 - x)
        chord -= 4 * x * decay / (rise * rise_1) * (-expm1(-gap) / gap if gap else 1)
    return Delay(
        eta=scale * R,
        alpha=scale * first * R / r,
        beta=scale * second * (R / r) * (R / r) / r,
        eta_1=R / (1 + r_1 * coth_1),
        chord=scale * chord * 2 * R / (r + r_1),
    )


cdef inline Delay delay_at(double u, double R, double t) noexcept nogil:
    if isinf(R):
        return Delay(eta=t / 2, alpha=0, beta=0, eta_1=t / 2, chord=0)
    cdef double r = sqrt(1 + 2 * R * u), r_1 = sqrt(1 + 2 * R)
    cdef double x = r * t / R / 2, x_1 = r_1 * t / R / 2
    if x_1 < 1:
        return early_delay(x, x_1, R, t)
    cdef Delay early, delay = late_delay(r, r_1, R, t)
    if x < 1:
        early = early_delay(x, x, R, t)
        delay.alpha, delay.beta = early.alpha, early.beta
    return delay


cdef Clusters clusters_at(double u, double rest, double R, double t) noexcept nogil:
    if isinf(R) and isinf(t):  # every car has ended up behind the slowest
        return Clusters(slower=0, faster=0, slope=u == 0, curvature=INFINITY if u == 0 else 0)
    cdef Delay d = delay_at(u, R, t)
    cdef double free = 1 / (1 + u * d.eta), held = u * d.eta * free
    cdef double lag = 1 - u * d.alpha
    return Clusters(
        slower=u * free,
        faster=rest * free * (1 + u * d.eta_1 * d.chord) / (1 + d.eta_1),
        slope=free * (free + held * u * d.alpha),
        curvature=free * (2 * d.eta * free * free * lag * lag + held * u * d.beta),
    )


def faster_and_slope(double u, double rest, double R, double t):
    """Σ Q_m and −Σ ∂Q_m/∂u at one point."""
    cdef Clusters found = clusters_at(u, rest, R, t)
    return found.faster, found.slope


def clusters(
    const double[:] u,
    const double[:] rest,
    const double[:] R,
    const double[:] t,
    double[:] slower,
    double[:] faster,
    double[:] slope,
    double[:] curvature,
):
    """Fills the last four arrays; all eight have one length."""
    cdef Py_ssize_t i
    cdef Clusters found
    with nogil:
        for i in range(u.shape[0]):
            found = clusters_at(u[i], rest[i], R[i], t[i])
            slower[i], faster[i] = found.slower, found.faster
            slope[i], curvature[i] = found.slope, found.curvature
