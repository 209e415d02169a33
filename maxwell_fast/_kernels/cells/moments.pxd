from .cells cimport Cells

# As the header numbers them.
cdef enum:
    CARS, CLUSTERS, SIZE, FOLLOWERS, FLUX, RANGE_ERROR_SHARE, FLUX_ERROR

# Why the cells cannot give a moment, or NULL.
cdef const char *moment_fault(const Cells *cells, int moment) noexcept nogil
# Asking for the flux or its error also brings the flux in each record up to date.
cdef void read_moment(const Cells *cells, int moment, double *out) noexcept nogil
