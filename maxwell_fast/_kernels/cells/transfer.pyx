"""Moves shares of traffic between cells. Every move reads the cells as they were at first."""

from ..maxwell.ranges cimport range_for
from .cells cimport block_of, copy_record, record_of
from .profile cimport PROFILE_SIZE
from .records cimport (
    CARS_SLOT, CLUSTER_DENSITY, DOUBT, FIRST_BLOCK, PROFILE_SLOT, RANGE_ERROR, START_EXTENT,
    TRAILER, block_start, lengthen_block, range_of, record_size, set_moments, update_profile,
    vector_start, vectors_in,
)

cdef double LARGEST_DENSITY = 1e20
# Shares that a host meant to add up to 1 may pass it by their rounding.
cdef double WHOLE = 1 + 1e-12
# Two geometric tails do not add up to a third, so only bins under this share of tol are mixed.
cdef double MIXED_SHARE = 0.125
# In `leaving`, before any move has named the cell.
cdef double UNTOUCHED = -1


cdef const char *moves_fault(Cells *cells, Moves moves, Py_ssize_t *cell) noexcept nogil:
    cdef Py_ssize_t k, source, target
    cdef double share
    for k in range(cells.count):
        cells.leaving[k] = UNTOUCHED
    for k in range(moves.count):
        source, target, share = moves.source[k], moves.target[k], moves.share[k]
        if not OUTSIDE <= source < cells.count:
            return "each source must be a cell, counted from 0, or -1 for the outside"
        if not OUTSIDE <= target < cells.count:
            return "each target must be a cell, counted from 0, or -1 for the outside"
        if not 0 <= share <= LARGEST_DENSITY:
            cell[0] = target if source == OUTSIDE else source
            return "a share is negative, NaN or too large"
        if share and target != OUTSIDE:
            cells.leaving[target] = max(0.0, cells.leaving[target])
        if share and source != OUTSIDE:
            cells.leaving[source] = max(0.0, cells.leaving[source]) + share
            if cells.leaving[source] > WHOLE:
                cell[0] = source
                return "the shares that leave it add up to more than 1"
    return NULL


cdef void unfold_tails(const Cells *cells, Py_ssize_t cell) noexcept nogil:
    cdef double allowed = MIXED_SHARE * cells.rules.tol * record_of(cells, cell)[<int>CARS_SLOT]
    cdef Py_ssize_t row, sizes, M = cells.layout.sizes
    cdef double *block
    cdef const double *last
    for row in range(cells.layout.speeds + 1):
        block = block_of(cells, cell, row)
        last, sizes = block + vector_start(cells.layout, vectors_in(row) - 1), range_of(block)
        while sizes < M and sizes * last[sizes] + last[sizes + 1] > allowed:
            sizes = min(range_for(sizes + 1), M)
            lengthen_block(cells.layout, vectors_in(row), block, sizes)


cdef void mix(
    const Cells *cells, double *record, double kept, double *added, double share
) noexcept nogil:
    """record = kept·record + share·added. The ranges of both become the longer one."""
    cdef Py_ssize_t row, start, sizes
    cdef double *block
    cdef double *other
    cdef int vector
    record[<int>CARS_SLOT] = kept * record[<int>CARS_SLOT] + share * added[<int>CARS_SLOT]
    cells.layout.simd.mix(record + PROFILE_SLOT, kept, added + PROFILE_SLOT, share, PROFILE_SIZE)
    for row in range(cells.layout.speeds + 1):
        start = block_start(cells.layout, row)
        block, other = record + start, added + start
        sizes = max(range_of(block), range_of(other))
        if range_of(block) != range_of(other):
            lengthen_block(
                cells.layout, vectors_in(row), block if range_of(block) < sizes else other, sizes
            )
        for vector in range(vectors_in(row)):
            start = vector_start(cells.layout, vector)
            cells.layout.simd.mix(block + start, kept, other + start, share, sizes + TRAILER)
        block[<int>DOUBT] = kept * block[<int>DOUBT] + share * other[<int>DOUBT]
        block[<int>RANGE_ERROR] = kept * block[<int>RANGE_ERROR] + share * other[<int>RANGE_ERROR]
        if share:
            block[<int>START_EXTENT] = 0
    block, other = record + FIRST_BLOCK, added + FIRST_BLOCK
    set_moments(
        block, kept * block[<int>CLUSTER_DENSITY] + share * other[<int>CLUSTER_DENSITY],
        record[<int>CARS_SLOT],
    )


cdef inline double *before(const Cells *cells, Py_ssize_t cell) noexcept nogil:
    return cells.backup + (cells.count if cell == OUTSIDE else cell) * record_size(cells.layout)


cdef inline double take_share_kept(Cells *cells, Py_ssize_t cell) noexcept nogil:
    """What leaves is taken out along with the first that arrives, in one pass over the cell."""
    cdef double leaving = cells.leaving[cell]
    cells.leaving[cell] = 0
    return max(0.0, 1 - leaving)


cdef void move_traffic(Cells *cells, Moves moves) noexcept nogil:
    cdef Py_ssize_t k, cell
    cdef double *record
    copy_record(cells, record_of(cells, cells.count), before(cells, OUTSIDE))
    for cell in range(cells.count):
        if cells.leaving[cell] != UNTOUCHED:
            update_profile(cells.layout, record_of(cells, cell))
            unfold_tails(cells, cell)
        if cells.leaving[cell] > 0:
            copy_record(cells, record_of(cells, cell), before(cells, cell))
    for k in range(moves.count):
        cell = moves.target[k]
        if moves.share[k] and cell != OUTSIDE:
            mix(
                cells, record_of(cells, cell), take_share_kept(cells, cell),
                before(cells, moves.source[k]), moves.share[k],
            )
    for cell in range(cells.count):
        if cells.leaving[cell] > 0:
            record = record_of(cells, cell)
            mix(cells, record, take_share_kept(cells, cell), record, 0)
