from .row cimport Row

# The shortest range in use that has at least `sizes` sizes.
cdef Py_ssize_t range_for(Py_ssize_t sizes) noexcept nogil
# Sets the range, and a state of zeros for the caller to fill. Returns a Status.
cdef int clear_row(Row *row, Py_ssize_t sizes) noexcept nogil
# Makes room for a range, so that no call on the row allocates. Returns a Status.
cdef int reserve_row(Row *row, Py_ssize_t sizes) noexcept nogil
cdef void release_row(Row *row) noexcept nogil
# Drops the end of the range if next to no cars are there. Returns a Status.
cdef int trim_row(Row *row) noexcept nogil
# A System's `review`: fits the range to the end of a step.
cdef int review_range(Row *row, double *proposed) noexcept nogil
