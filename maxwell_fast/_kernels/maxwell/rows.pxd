from ..core.extrapolation cimport Integrator
from .row cimport Row, Rules

cdef void define_row(Row *row, Rules rules, bint packed, int vectors) noexcept nogil
cdef void define_lane(
    Row *row, int lane, double R, double car_density, double quantile
) noexcept nogil
# Call once the state is filled in. Returns a Status.
cdef int start_row(Row *row) noexcept nogil
# Advances by `span`, which may be infinite. A `step` of 0 is chosen here. Returns a Status, and
# sets `settled` if the row reached its steady state on the way.
cdef int advance_row(
    Row *row, Integrator *integrator, double span, double *step, bint *settled
) noexcept nogil
# The time after which a row with no limit on passers is all but in its steady state.
cdef double settling_time(const Row *row) noexcept nogil
# Copies a state to `row.spare` with no negative density. Returns a Status.
cdef int export_row(Row *row, const double *y) noexcept nogil
