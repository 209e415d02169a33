from ..core.buffers cimport Buffer
from ..core.extrapolation cimport Integrator
from ..core.jobs cimport mf_watch
from .profile cimport NODES
from .records cimport Layout, record_size
from ..maxwell.rows cimport Row
from ..simd.loops cimport mf_simd


cdef struct Worker:
    Row row
    Integrator integrator
    Buffer exported
    int status
    Py_ssize_t failed_cell
    # So that no two threads write to one cache line.
    char gap[128]


# A batch of cells and the work space to advance them.
cdef struct Cells:
    Layout layout
    Py_ssize_t count
    double tol
    double time
    # `advance_cells` fails with OVERFLOWED when a larger share of cars ends above the range.
    double overflow_limit
    double flux_weights[NODES + 1]
    double *quantiles
    double *records
    # What each job overwrote and whether it did, so that a failed call can be undone.
    double *backup
    char *written
    const mf_simd *simd
    int lanes, threads
    Worker *workers
    # For right-hand sides, which may be asked of any state.
    Row probe
    double span
    # The cell that made the last call fail, or -1.
    Py_ssize_t failed_cell


cdef inline double *record_of(const Cells *cells, Py_ssize_t cell) noexcept nogil:
    return cells.records + cell * record_size(cells.layout)


# Empty cells with no passing and f(u) = u for their flux, or NULL without the memory for them.
cdef Cells *create_cells(
    Py_ssize_t count, Layout layout, const double *quantiles, double tol, int threads
) noexcept nogil
cdef void destroy_cells(Cells *cells) noexcept nogil
# Advances every cell or, on any failure, none. Returns a Status.
cdef int advance_cells(Cells *cells, mf_watch *watch, double dt) noexcept nogil
# The time derivative of the states of all cells. Returns a Status.
cdef int cell_rates(Cells *cells, const double *states, double *out) noexcept nogil
# Fills `cells` from as many with a shorter range, drawing the new sizes from their overflow bins.
cdef void extend_cells(Cells *cells, const Cells *shorter) noexcept nogil
