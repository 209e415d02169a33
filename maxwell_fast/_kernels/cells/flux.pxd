from ..simd.loops cimport mf_simd
from .profile cimport NODES

cdef enum:
    # The fine grid: panels of equal width in log u, from u = e^-72 to 1.
    PANELS = 36
    PANEL_NODES = 10
    FINE_NODES = PANELS * PANEL_NODES


# With s(u) = g(u)/(1 − u), the flux is ρ·mean + ∫ (1 − u)(s − ρ) dv.
cdef struct FluxRule:
    double mean
    # E|v − median|, and the sum of the weights.
    double spread, reach
    # The weights of s − ρ at the nodes of a profile, and on the fine grid.
    double coarse[NODES]
    double fine[FINE_NODES]


cdef struct Flux:
    double value
    # An estimate of the error, over the car density times the spread of speeds.
    double error


# For speeds that are linear between `count` points from u = 0 to 1.
cdef void make_flux_rule(
    FluxRule *rule, Py_ssize_t count, const double *quantiles, const double *speeds
) noexcept nogil
# The flux a time `lag` after `profile`.
cdef Flux flux_of(
    const FluxRule *rule, const mf_simd *simd, const double *profile, double R, double cars,
    double lag,
) noexcept nogil
