from .cells cimport Cells

cdef enum:
    # As a source, lone cars at unit density; as a target, nowhere.
    OUTSIDE = -1


cdef struct Moves:
    Py_ssize_t count
    const ptrdiff_t *source
    const ptrdiff_t *target
    const double *share


# What is wrong with the moves, or NULL; `cell` is set if one is at fault.
cdef const char *moves_fault(Cells *cells, Moves moves, Py_ssize_t *cell) noexcept nogil
# Call right after `moves_fault` has passed the same moves.
cdef void move_traffic(Cells *cells, Moves moves) noexcept nogil
