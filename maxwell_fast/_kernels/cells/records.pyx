"""Moves one cell between its record and the state that a host sees."""

from libc.string cimport memcpy

from .profile cimport NODES, advance_profile, start_profile
from ..maxwell.rows cimport SLOWER, range_for

cdef double LARGEST_DENSITY = 1e20
# Sizes that hold less than this share of tol are left to the geometric tail.
cdef double UNSTEPPED_SHARE = 1e-3


cdef const char *state_fault(
    Layout layout, const double *state, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t i, row, M = layout.sizes
    cdef const double *x
    cdef int vector
    for i in range(length):
        if not 0 <= state[i] <= LARGEST_DENSITY:
            return "densities must lie in [0, 1e20]; one is negative, NaN or too large"
    for row in range(layout.speeds + 1 if length > M + 2 else 1):
        for vector in range(vectors_in(row)):
            x = state + state_start(layout, row, vector)
            if (M + 1) * x[M] > x[M + 1] and (M + 1) * x[M] - x[M + 1] > 1e-12 * cars_in(x, M):
                return "the overflow bin must hold more than max_size cars for each of its clusters"
    return NULL


cdef inline void current_profile(const double *record, double *out) noexcept nogil:
    cdef double lag = record[FIRST_BLOCK + LAG]
    if lag:
        advance_profile(
            record + PROFILE_SLOT, record[<int>R_SLOT], record[<int>CARS_SLOT], lag, out
        )
    elif out != record + PROFILE_SLOT:
        memcpy(out, record + PROFILE_SLOT, PROFILE_SIZE * sizeof(double))


cdef void read_vector(const double *kept, Py_ssize_t M, double *out) noexcept nogil:
    memcpy(out, kept, (M + 1) * sizeof(double))
    out[M + 1] = M * kept[M] + kept[M + 1]


cdef void read_sizes(Layout layout, const double *record, double *sizes) noexcept nogil:
    read_vector(record + FIRST_BLOCK + HEADER, layout.sizes, sizes)


cdef void read_state(Layout layout, const double *record, double *state) noexcept nogil:
    cdef Py_ssize_t row, M = layout.sizes
    cdef const double *block
    cdef int vector
    current_profile(record, state + M + 2)
    for row in range(layout.speeds + 1):
        block = record + block_start(layout, row)
        for vector in range(vectors_in(row)):
            read_vector(
                block + vector_start(layout, vector), M, state + state_start(layout, row, vector)
            )
        if row:
            state[state_start(layout, row, 0) + M + SLOWER] = block[HEADER + M + SLOWER]


cdef void write_vector(
    Layout layout, double *block, int vector, const double *x, double scale, double negligible
) noexcept nogil:
    """Also sets the block's range to cover the vector."""
    cdef double *kept = block + vector_start(layout, vector)
    cdef Py_ssize_t i, M = layout.sizes, needed = M
    cdef double beyond = x[M + 1]
    for i in range(M):
        kept[i] = scale * x[i]
    kept[M] = scale * min(x[M], x[M + 1] / (M + 1))
    kept[M + 1] = max(kept[M], scale * x[M + 1] - M * kept[M])
    while needed > 1 and beyond + needed * x[needed - 1] <= negligible:
        beyond += needed * x[needed - 1]
        needed -= 1
    block[<int>RANGE] = max(min(range_for(needed), M), block[<int>RANGE] if vector else 0)


cdef double write_first_row(
    Layout layout, double *record, const double *sizes, double tol
) noexcept nogil:
    """Returns the cars that are too few to step."""
    cdef double clusters = 0, cars = cars_in(sizes, layout.sizes)
    cdef Py_ssize_t i
    for i in range(layout.sizes + 1):
        clusters += sizes[i]
    record[<int>CARS_SLOT] = cars
    record[FIRST_BLOCK + LAG] = 0
    record[FIRST_BLOCK + BEGAN_ALONE] = cars == clusters
    set_moments(record + FIRST_BLOCK, clusters, cars)
    write_vector(layout, record + FIRST_BLOCK, 0, sizes, 1, UNSTEPPED_SHARE * tol * cars)
    return UNSTEPPED_SHARE * tol * cars


cdef void write_state(
    Layout layout, double *record, const double *state, double tol
) noexcept nogil:
    cdef double negligible = write_first_row(layout, record, state, tol)
    cdef Py_ssize_t row, M = layout.sizes
    cdef double *block
    cdef int vector
    memcpy(record + PROFILE_SLOT, state + M + 2, PROFILE_SIZE * sizeof(double))
    for row in range(1, layout.speeds + 1):
        block = record + block_start(layout, row)
        for vector in range(2):
            write_vector(
                layout, block, vector, state + state_start(layout, row, vector), 1, negligible
            )
        block[HEADER + M + SLOWER] = state[state_start(layout, row, 0) + M + SLOWER]


cdef void write_sizes(
    Layout layout, double *record, const double *sizes, const double *quantiles, double tol
) noexcept nogil:
    cdef double negligible = write_first_row(layout, record, sizes, tol)
    cdef double clusters = record[FIRST_BLOCK + CLUSTER_DENSITY]
    cdef Py_ssize_t row
    cdef double *block
    start_profile(record + PROFILE_SLOT, clusters, record[<int>CARS_SLOT])
    for row in range(1, layout.speeds + 1):
        block = record + block_start(layout, row)
        write_vector(layout, block, 0, sizes, 1 - quantiles[row - 1], negligible)
        write_vector(layout, block, 1, sizes, 1, negligible)
        block[HEADER + layout.sizes + SLOWER] = quantiles[row - 1] * clusters


cdef void write_R(double *record, double R) noexcept nogil:
    if R != record[<int>R_SLOT]:
        current_profile(record, record + PROFILE_SLOT)
        record[FIRST_BLOCK + LAG] = 0
        record[<int>R_SLOT] = R


cdef void update_flux(double *record, const double *weights) noexcept nogil:
    cdef double profile[PROFILE_SIZE]
    cdef double flux = weights[<int>NODES] * record[<int>CARS_SLOT]
    cdef int k
    current_profile(record, profile)
    for k in range(NODES):
        flux += weights[k] * profile[NODES + k]
    record[<int>FLUX_SLOT] = flux
