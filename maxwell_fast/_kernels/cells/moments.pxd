from .cells cimport Cells

# As the header numbers them.
cdef enum:
    CARS, CLUSTERS, SIZE, FOLLOWERS, FLUX, RANGE_ERROR_SHARE, FLUX_ERROR


# A row's `doubt` and `range_error`.
cdef struct Account:
    double doubt, range_error


# A state that a host assigns may have come from any cell, so each takes the worst account of all.
cdef Account worst_account(const Cells *cells) noexcept nogil
cdef void inherit_account(const Cells *cells, Py_ssize_t cell, Account worst) noexcept nogil
# Why the cells cannot give a moment, or NULL.
cdef const char *moment_fault(const Cells *cells, int moment) noexcept nogil
# Asking for the flux or its error also brings the flux in each record up to date.
cdef void read_moment(const Cells *cells, int moment, double *out) noexcept nogil
