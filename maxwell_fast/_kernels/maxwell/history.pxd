from ..core.buffers cimport Buffer
from .row cimport Row

cdef enum:
    POINTS = 7


# A row's last few states, all on one range. Start from all zeros, and free(states.data) at the end.
cdef struct History:
    Buffer states
    Py_ssize_t sizes
    double times[POINTS]
    # The states go round in their slots.
    int count, newest
    double gap


cdef void forget(History *history) noexcept nogil
# Adds the row's state, which is that at `time`. Returns a Status.
cdef int remember(History *history, Row *row, double time) noexcept nogil
# Puts the row back to the state last remembered. Returns a Status.
cdef int recall(History *history, Row *row) noexcept nogil
# Whether, once the row's state is remembered, the times since the last may be interpolated.
cdef bint smooth_since(History *history, Row *row, double time) noexcept nogil
# How far the next state may lie ahead for that to be likely; 0 if there is no telling.
cdef double foreseen_gap(const History *history) noexcept nogil
# The state at a time between the last two remembered. It lasts until the next call.
cdef const double *interpolate(History *history, Row *row, double time) noexcept nogil
