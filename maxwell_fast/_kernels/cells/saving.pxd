from libc.stdint cimport uint64_t

from .cells cimport Cells
from .records cimport Layout


# Saved cells are this heading, the flux rule, the quantiles and the records, in the machine's own
# byte order. A change to any of them needs a new version, and a migration from the old.
cdef struct Heading:
    char mark[8]
    uint64_t version, checksum, count, sizes, speeds, passers
    double tol, time


cdef size_t saved_bytes(Py_ssize_t count, Layout layout) noexcept nogil
cdef void save_cells(const Cells *cells, char *buffer) noexcept nogil
# What is wrong with a buffer, or NULL.
cdef const char *read_heading(const char *buffer, size_t length, Heading *heading) noexcept nogil
# Fills cells of the heading's shape. False if what was saved is not safe to step.
cdef bint restore_cells(Cells *cells, const char *buffer) noexcept nogil
