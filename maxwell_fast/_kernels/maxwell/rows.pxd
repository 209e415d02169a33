from ..core.buffers cimport Buffer
from ..core.extrapolation cimport Integrator, System
from ..simd.loops cimport MF_MAX_LANES, mf_equation, mf_implicit, mf_plan, mf_simd, mf_size_ops

cdef enum:
    # The size vectors of a row: Q_m, and for a velocity row also D_m = -dQ_m/du.
    Q = 0
    D = 1
    # The slot after Q's overflow bin holds C, the density of clusters slower than the row.
    SLOWER = 2


# One row of one cell, or of a cell in each lane. Start from all zeros; `release_row` frees it.
cdef struct Row:
    System system
    const mf_simd *simd
    const mf_size_ops *ops
    int vectors
    Py_ssize_t sizes
    # The stepped range grows no further, whatever the error of its tail.
    Py_ssize_t most_sizes
    # Whether every car began alone. Only then is a tail of P_m that looks geometric known to be so.
    bint began_alone
    double tol, step_tol
    double car_density[MF_MAX_LANES]
    double slower_drivers[MF_MAX_LANES]
    # The lane with the largest error in the last step tried.
    int worst_lane
    mf_equation equations[2]
    mf_implicit implicit[2]
    double allowed_clusters[2][MF_MAX_LANES]
    double allowed_cars[2][MF_MAX_LANES]
    Buffer state, spare, sweeps
    mf_plan plan


cdef inline double *vector_of(const Row *row, const double *y, int vector) noexcept nogil:
    return <double *>y + vector * (row.system.length // row.vectors)


cdef void define_row(
    Row *row, const mf_simd *simd, bint packed, int vectors, Py_ssize_t most_sizes, double tol
) noexcept nogil
cdef void define_lane(
    Row *row, int lane, double R, double car_density, double quantile
) noexcept nogil
# Sets the range, and a state of zeros for the caller to fill. Returns a Status.
cdef int clear_row(Row *row, Py_ssize_t sizes) noexcept nogil
# Changes the range of the state. Returns a Status.
cdef int resize_row(Row *row, Py_ssize_t sizes) noexcept nogil
# Makes room for a range, so that none of these calls allocates. Returns a Status.
cdef int reserve_row(Row *row, Py_ssize_t sizes) noexcept nogil
cdef void release_row(Row *row) noexcept nogil

# The shortest range in use that has at least `sizes` sizes.
cdef Py_ssize_t range_for(Py_ssize_t sizes) noexcept nogil
# The time after which the row is within a small part of tol of its steady state.
cdef double settling_time(const Row *row) noexcept nogil
# Advances by `span`, which may be infinite. A `step` of 0 is chosen here. Returns a Status.
cdef int advance_row(Row *row, Integrator *integrator, double span, double *step) noexcept nogil
# Writes a size vector with a range of `sizes` and no negative entry to `out`, whose overflow bin
# goes to `overflow`. Returns a Status.
cdef int export_vector(
    Row *row, int vector, double *out, Py_ssize_t sizes, double *overflow
) noexcept nogil
