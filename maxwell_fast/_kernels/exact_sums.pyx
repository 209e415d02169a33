# distutils: define_macros=CYTHON_CCOMPLEX=0
"""A sum of decaying exponentials at very many points, by one polynomial for each stretch."""

from libc.math cimport cos, exp, sin

cdef enum:
    TERMS = 14

cdef double NEGLIGIBLE = 45  # e-folds below the slowest exponential
cdef double UNDERFLOW = 900  # e-folds after which no weight can lift a term above zero


cdef void expand(
    const double complex[::1] weights,
    const double complex[::1] rates,
    double centre,
    double radius,
    double *taylor,
) noexcept nogil:
    """Taylor coefficients in (m − centre)/radius, with exp(−rates[0] (centre − 1)) left out."""
    cdef double complex term, ratio
    cdef double decay, angle, factorial = 1
    cdef Py_ssize_t k
    cdef int n
    for n in range(TERMS):
        taylor[n] = 0
    for k in range(rates.shape[0]):
        decay, angle = (rates[k].real - rates[0].real) * (centre - 1), rates[k].imag * (centre - 1)
        if decay > NEGLIGIBLE:
            continue
        term = weights[k] * exp(-decay) * (cos(angle) - 1j * sin(angle))
        ratio = -radius * rates[k]
        for n in range(TERMS):
            taylor[n] += term.real
            term *= ratio
    for n in range(1, TERMS):
        factorial *= n
        taylor[n] /= factorial


cdef inline Py_ssize_t first_above(const double[::1] m, Py_ssize_t low, double top) noexcept nogil:
    cdef Py_ssize_t middle, high = m.shape[0]
    while low < high:
        middle = (low + high) // 2
        if m[middle] <= top:
            low = middle + 1
        else:
            high = middle
    return low


def exponential_sum(
    const double[::1] m,
    const double complex[::1] weights,
    const double complex[::1] rates,
    double[::1] out,
):
    """out = max(0, Re Σ weights exp(−rates (m − 1))), for whole m in rising order.

    rates[0] has the least real part, and the others lie within about 45° to the right of it.
    """
    cdef double taylor[TERMS]
    cdef double slowest = rates[0].real, centre, radius, per_radius, half_decay, x, value
    cdef Py_ssize_t i, stop, start = 0
    cdef int n
    with nogil:
        while start < m.shape[0] and slowest * (m[start] - 1) < UNDERFLOW:
            radius = 1 / (16 / m[start] + 2 * slowest)
            per_radius = 1 / radius
            centre = m[start] + radius if radius >= 1 else m[start]
            stop = first_above(m, start + 1, centre + radius)
            expand(weights, rates, centre, radius, taylor)
            # Applied twice, so that only a result that is itself subnormal meets a subnormal.
            half_decay = exp(-slowest * (centre - 1) / 2)
            for i in range(start, stop):
                x = (m[i] - centre) * per_radius
                value = taylor[TERMS - 1]
                for n in range(TERMS - 2, -1, -1):
                    value = value * x + taylor[n]
                value = value * half_decay * half_decay
                out[i] = 0 if value < 0 else value
            start = stop
        for i in range(start, m.shape[0]):
            out[i] = 0
