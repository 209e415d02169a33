# distutils: define_macros=CYTHON_CCOMPLEX=0
"""A sum of decaying exponentials at very many points, by one polynomial for each stretch."""

from libc.math cimport cos, exp, sin
from libc.stdint cimport int64_t
from libc.string cimport memset


cdef extern from "exact/polynomial.h" nogil:
    enum: TERMS "TAYLOR_TERMS"
    enum: LANES
    ctypedef struct Exponentials:
        double[LANES] term_re, term_im, ratio_re, ratio_im
    void add_powers(const Exponentials *batch, double (*sums)[LANES])
    void taylor_values(
        const double *taylor, double centre, double radius, double scale, double *m, size_t count
    )

ctypedef fused whole:
    int64_t
    double


cdef double NEGLIGIBLE = 42  # e-folds below the slowest exponential
cdef double UNDERFLOW = 900  # e-folds after which no weight can lift a term above zero


cdef void expand(
    const double complex[::1] weights,
    const double complex[::1] rates,
    double centre,
    double radius,
    double *taylor,
) noexcept nogil:
    """Taylor coefficients in (m − centre)/radius, with exp(−rates[0] (centre − 1)) left out."""
    cdef Exponentials batch
    cdef double sums[TERMS][LANES]
    cdef double complex term
    cdef double decay, angle, factorial = 1
    cdef Py_ssize_t k
    cdef int n, lane = 0
    memset(&batch, 0, sizeof(batch))
    memset(sums, 0, sizeof(sums))
    for k in range(rates.shape[0]):
        decay, angle = (rates[k].real - rates[0].real) * (centre - 1), rates[k].imag * (centre - 1)
        if decay > NEGLIGIBLE:
            continue
        term = weights[k] * exp(-decay) * (cos(angle) - 1j * sin(angle))
        batch.term_re[lane], batch.term_im[lane] = term.real, term.imag
        batch.ratio_re[lane] = -radius * rates[k].real
        batch.ratio_im[lane] = -radius * rates[k].imag
        lane += 1
        if lane == LANES:
            add_powers(&batch, sums)
            memset(&batch, 0, sizeof(batch))
            lane = 0
    add_powers(&batch, sums)
    for n in range(TERMS):
        taylor[n] = 0
        for lane in range(LANES):
            taylor[n] += sums[n][lane]
        taylor[n] /= factorial
        factorial *= n + 1


cdef inline Py_ssize_t first_above(const whole[::1] m, Py_ssize_t low, double top) noexcept nogil:
    cdef Py_ssize_t middle, high = m.shape[0]
    while low < high:
        middle = (low + high) // 2
        if m[middle] <= top:
            low = middle + 1
        else:
            high = middle
    return low


def exponential_sum(
    const whole[::1] m,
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
            radius = 1 / (6.0 / m[start] + slowest / 1.5)
            centre = m[start] + radius if radius >= 1 else m[start]
            stop = first_above(m, start + 1, centre + radius)
            expand(weights, rates, centre, radius, taylor)
            half_decay = exp(-slowest * (centre - 1) / 2)
            for i in range(start, stop):
                out[i] = m[i]
            taylor_values(taylor, centre, radius, half_decay, &out[start], stop - start)
            start = stop
        for i in range(start, m.shape[0]):
            out[i] = 0
