# Where a cell keeps what: one record of doubles holds all that its future depends on.
#
#     R, car density, flux, profile | block of row 0 | block of row 1 | …
#
# A block is all that one job writes: a header, then room for each size vector at its longest. A
# vector holds the block's RANGE of sizes, then N, X and C, then zeros.
from ..simd.loops cimport mf_simd
from .profile cimport PROFILE_SIZE

cdef enum:
    R_SLOT, CARS_SLOT, FLUX_SLOT, PROFILE_SLOT
    FIRST_BLOCK = PROFILE_SLOT + PROFILE_SIZE

cdef enum:
    # The step size to try, and the row's fields of the same names; 0 is an unknown START_EXTENT.
    STEP, RANGE, START_EXTENT
    # In row 0 alone. LAG is the time by which the profile is behind.
    LAG, CLUSTER_DENSITY, MEAN_SIZE, FOLLOWER_SHARE
    # As densities of cars, so that they move with the traffic.
    DOUBT, RANGE_ERROR
    HEADER
    # N, X and C
    TRAILER = 3


cdef struct Layout:
    Py_ssize_t sizes
    # Velocity rows, which are rows 1 and up.
    Py_ssize_t speeds
    const mf_simd *simd


cdef inline int vectors_in(Py_ssize_t row) noexcept nogil:
    return 2 if row else 1


cdef inline Py_ssize_t vector_start(Layout layout, int vector) noexcept nogil:
    """Within a block."""
    return HEADER + vector * (layout.sizes + TRAILER)


cdef inline Py_ssize_t range_of(const double *block) noexcept nogil:
    return <Py_ssize_t>block[<int>RANGE]


cdef inline Py_ssize_t block_start(Layout layout, Py_ssize_t row) noexcept nogil:
    if row == 0:
        return FIRST_BLOCK
    return FIRST_BLOCK + vector_start(layout, 1) + (row - 1) * vector_start(layout, 2)


cdef inline Py_ssize_t record_size(Layout layout) noexcept nogil:
    return block_start(layout, layout.speeds + 1)


# The state that a host sees is all densities, so that it can move and mix them linearly:
#
#     P_m, N, S | profile | for each velocity row: Q_m, N, S, C, D_m, N, S
cdef inline Py_ssize_t state_start(Layout layout, Py_ssize_t row, int vector) noexcept nogil:
    if row == 0:
        return 0
    return (
        layout.sizes + 2 + PROFILE_SIZE + (row - 1) * (2 * layout.sizes + 5)
        + vector * (layout.sizes + 3)
    )


cdef inline Py_ssize_t state_size(Layout layout) noexcept nogil:
    return state_start(layout, layout.speeds + 1, 0)


cdef inline double cars_in(const double *sizes, Py_ssize_t count) noexcept nogil:
    """Of `count` sizes followed by N and S."""
    cdef double cars = sizes[count + 1]
    cdef Py_ssize_t i
    for i in range(count):
        cars += (i + 1) * sizes[i]
    return cars


cdef inline void set_moments(double *block, double clusters, double cars) noexcept nogil:
    block[<int>CLUSTER_DENSITY] = clusters
    block[<int>MEAN_SIZE] = max(1.0, cars / clusters) if clusters > 0 else 0
    block[<int>FOLLOWER_SHARE] = max(0.0, 1 - clusters / cars) if cars > 0 else 0


# What is wrong with the first `length` numbers of a state, or NULL.
cdef const char *state_fault(Layout layout, const double *state, Py_ssize_t length) noexcept nogil
cdef void read_state(Layout layout, const double *record, double *state) noexcept nogil
cdef void read_sizes(Layout layout, const double *record, double *sizes) noexcept nogil
cdef void write_state(Layout layout, double *record, const double *state) noexcept nogil
# Takes P_m, N and S alone, with speeds that do not depend on size.
cdef void write_sizes(
    Layout layout, double *record, const double *sizes, const double *quantiles
) noexcept nogil
cdef void write_R(Layout layout, double *record, double R) noexcept nogil
# Q_m and D_m of one velocity row, each of which may be NULL.
cdef void read_row(
    Layout layout, const double *record, Py_ssize_t row, double *Q, double *D
) noexcept nogil
cdef void update_profile(Layout layout, double *record) noexcept nogil
# Copies what is in use of a block.
cdef void copy_block(Layout layout, int vectors, const double *block, double *to) noexcept nogil
# Draws more sizes from a block's overflow bins.
cdef void lengthen_block(Layout layout, int vectors, double *block, Py_ssize_t sizes) noexcept nogil
# Whether a record that came from outside is safe to step.
cdef bint well_formed(Layout layout, const double *record) noexcept nogil
