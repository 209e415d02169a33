"""The single figures that a host reads from each cell."""

from .cells cimport block_of, record_of
from .flux cimport Flux, flux_of
from .records cimport (
    CARS_SLOT, CLUSTER_DENSITY, DOUBT, FIRST_BLOCK, FLUX_SLOT, FOLLOWER_SHARE, LAG, MEAN_SIZE,
    PROFILE_SLOT, R_SLOT, RANGE_ERROR, START_EXTENT,
)

cdef int[4] SLOTS = [
    CARS_SLOT, FIRST_BLOCK + CLUSTER_DENSITY, FIRST_BLOCK + MEAN_SIZE, FIRST_BLOCK + FOLLOWER_SHARE
]


cdef const char *moment_fault(const Cells *cells, int moment) noexcept nogil:
    if not CARS <= moment <= FLUX_ERROR:
        return "moment must be one of MF_CAR_DENSITY to MF_FLUX_ERROR"
    if cells.rules.passers and moment in (FLUX, FLUX_ERROR):
        return "with a limit on passers the equations give no speeds; simulate the cars instead"
    return NULL


cdef double worst_share(const Cells *cells, Py_ssize_t cell, int slot) noexcept nogil:
    cdef double worst = 0, cars = record_of(cells, cell)[<int>CARS_SLOT]
    cdef Py_ssize_t row
    for row in range(cells.layout.speeds + 1):
        worst = max(worst, block_of(cells, cell, row)[slot])
    return min(2.0, worst / cars) if worst and cars else 0


cdef Account worst_account(const Cells *cells) noexcept nogil:
    cdef Account worst = Account(0, 0)
    cdef Py_ssize_t cell
    for cell in range(cells.count):
        worst.doubt = max(worst.doubt, worst_share(cells, cell, DOUBT))
        worst.range_error = max(worst.range_error, worst_share(cells, cell, RANGE_ERROR))
    return worst


cdef void inherit_account(const Cells *cells, Py_ssize_t cell, Account worst) noexcept nogil:
    cdef double cars = record_of(cells, cell)[<int>CARS_SLOT]
    cdef double *block
    cdef Py_ssize_t row
    for row in range(cells.layout.speeds + 1):
        block = block_of(cells, cell, row)
        # Lone cars have no past.
        if block[<int>START_EXTENT] != 1:
            block[<int>DOUBT] = cars * worst.doubt
            block[<int>RANGE_ERROR] = cars * worst.range_error


cdef void read_moment(const Cells *cells, int moment, double *out) noexcept nogil:
    cdef double *record
    cdef Flux flux
    cdef Py_ssize_t cell
    for cell in range(cells.count):
        record = record_of(cells, cell)
        if moment < FLUX:
            out[cell] = record[SLOTS[moment]]
        elif moment == RANGE_ERROR_SHARE:
            out[cell] = worst_share(cells, cell, RANGE_ERROR)
        else:
            flux = flux_of(
                &cells.flux_rule, cells.layout.simd, record + PROFILE_SLOT, record[<int>R_SLOT],
                record[<int>CARS_SLOT], record[FIRST_BLOCK + LAG],
            )
            record[<int>FLUX_SLOT] = flux.value
            out[cell] = flux.value if moment == FLUX else flux.error
