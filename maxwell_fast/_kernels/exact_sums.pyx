# distutils: define_macros=CYTHON_CCOMPLEX=0
"""A sum of decaying exponentials at very many points, by one polynomial for each stretch."""

from libc.math cimport cos, exp, sin


cdef extern from "exact_sums/polynomial.h" nogil:
    enum: TERMS "TAYLOR_TERMS"
    void taylor_values(
        const double *taylor,
        double centre,
        double radius,
        double scale,
        const double *m,
        Py_ssize_t count,
        double *out,
    )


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
    cdef double complex term, ratio, square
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
        square = ratio * ratio
        for n in range(0, TERMS, 2):
            taylor[n] += term.real
            taylor[n + 1] += (term * ratio).real
            term *= square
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
    cdef double slowest = rates[0].real, centre, radius, half_decay
    cdef Py_ssize_t i, stop, start = 0
    with nogil:
        while start < m.shape[0] and slowest * (m[start] - 1) < UNDERFLOW:
            # The series converges like (√2 radius/centre)ⁿ, and like (slowest · radius)ⁿ/n!.
            radius = 1 / (6 / m[start] + slowest / 1.5)
            centre = m[start] + radius if radius >= 1 else m[start]
            stop = first_above(m, start + 1, centre + radius)
            expand(weights, rates, centre, radius, taylor)
            half_decay = exp(-slowest * (centre - 1) / 2)
            taylor_values(taylor, centre, radius, half_decay, &m[start], stop - start, &out[start])
            start = stop
        for i in range(start, m.shape[0]):
            out[i] = 0
