"""Advances a batch of cells. A job is one row of as many cells as a vector has lanes."""

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ..core.buffers cimport reserve
from ..core.extrapolation cimport reserve_integrator, watched_work
from ..core.jobs cimport MF_MAX_THREADS, mf_run_jobs
from .profile cimport profile_rates, profile_weights
from .records cimport (
    BEGAN_ALONE, CARS_SLOT, FIRST_BLOCK, HEADER, LAG, R_SLOT, RANGE, STEP, block_start, cars_in,
    set_moments, state_size, state_start, vector_start, vectors_in,
)
from ..maxwell.rows cimport (
    SLOWER, advance_row, clear_row, define_lane, define_row, export_vector, range_for, release_row,
    reserve_row, resize_row, vector_of,
)
from ..simd.loops cimport mf_slots, mf_totals, selected
from ..core.status cimport INTERRUPTED, NO_MEMORY, OK, OVERFLOWED


cdef extern from * nogil:
    void __builtin_prefetch(const void *address, int for_writing, int locality)


cdef enum:
    # Above this, one cell's transform beats direct sums across lanes.
    MOST_PACKED_SIZES = 512
    # A short step on fewer numbers than this is over before a thread has started.
    LEAST_THREADED_NUMBERS = 8192


cdef inline Py_ssize_t job_count(const Cells *cells) noexcept nogil:
    return (cells.count + cells.lanes - 1) // cells.lanes * (cells.layout.speeds + 1)


cdef int reserve_worker(const Cells *cells, Worker *worker) noexcept nogil:
    cdef int vectors = vectors_in(cells.layout.speeds)
    cdef Py_ssize_t M = cells.layout.sizes, length = cells.lanes * mf_slots(M)
    worker.integrator.simd = cells.simd
    define_row(&worker.row, cells.simd, cells.lanes > 1, vectors, M, cells.tol)
    return (
        reserve_row(&worker.row, M)
        or reserve_integrator(&worker.integrator, vectors * length)
        or reserve(&worker.exported, length)
    )


cdef Cells *create_cells(
    Py_ssize_t count, Layout layout, const double *quantiles, double tol, int threads
) noexcept nogil:
    cdef Cells *cells = <Cells *>calloc(1, sizeof(Cells))
    cdef double[2] ends = [0, 1]
    cdef Py_ssize_t cell, row
    cdef int k
    if cells == NULL:
        return NULL
    cells.layout, cells.count, cells.tol, cells.overflow_limit = layout, count, tol, INFINITY
    cells.simd = selected()
    cells.lanes = cells.simd.packed.lanes if count > 1 and layout.sizes <= MOST_PACKED_SIZES else 1
    cells.threads = min(threads, job_count(cells), MF_MAX_THREADS)
    cells.quantiles = <double *>calloc(layout.speeds + 1, sizeof(double))
    cells.records = <double *>calloc(count, record_size(layout) * sizeof(double))
    cells.backup = <double *>calloc(count, record_size(layout) * sizeof(double))
    cells.written = <char *>calloc(job_count(cells), 1)
    cells.workers = <Worker *>calloc(cells.threads, sizeof(Worker))
    cdef bint complete = (
        cells.quantiles and cells.records and cells.backup and cells.written and cells.workers
    )
    for k in range(cells.threads):
        complete = complete and reserve_worker(cells, &cells.workers[k]) == OK
    if not complete:
        destroy_cells(cells)
        return NULL
    for row in range(layout.speeds):
        cells.quantiles[row] = quantiles[row]
    profile_weights(2, ends, ends, cells.flux_weights)
    for cell in range(count):
        record_of(cells, cell)[<int>R_SLOT] = INFINITY
        for row in range(layout.speeds + 1):
            block_of(cells, cell, row)[<int>RANGE] = min(range_for(1), layout.sizes)
    return cells


cdef void destroy_cells(Cells *cells) noexcept nogil:
    cdef int k
    if cells == NULL:
        return
    for k in range(cells.threads if cells.workers else 0):
        release_row(&cells.workers[k].row)
        free(cells.workers[k].integrator.space.data)
        free(cells.workers[k].exported.data)
    release_row(&cells.probe)
    free(cells.quantiles)
    free(cells.records)
    free(cells.backup)
    free(cells.written)
    free(cells.workers)
    free(cells)


cdef inline double *block_of(const Cells *cells, Py_ssize_t cell, Py_ssize_t row) noexcept nogil:
    return record_of(cells, cell) + block_start(cells.layout, row)


cdef inline double quantile_of(const Cells *cells, Py_ssize_t row) noexcept nogil:
    return cells.quantiles[row - 1] if row else 0


cdef struct Job:
    Py_ssize_t row, first_cell
    int cell_count


cdef inline Job job_at(const Cells *cells, Py_ssize_t index) noexcept nogil:
    cdef Py_ssize_t rows = cells.layout.speeds + 1, first_cell = index // rows * cells.lanes
    return Job(index % rows, first_cell, min(cells.lanes, cells.count - first_cell))


cdef void copy_blocks(const Cells *cells, Job job, const double *source, double *to) noexcept nogil:
    cdef Py_ssize_t cell, start
    cdef Py_ssize_t length = vector_start(cells.layout, vectors_in(job.row))
    for cell in range(job.first_cell, job.first_cell + job.cell_count):
        start = block_of(cells, cell, job.row) - cells.records
        memcpy(to + start, source + start, length * sizeof(double))


cdef void prefetch_blocks(const Cells *cells, Job job) noexcept nogil:
    """A short step on small cells takes hardly longer than fetching them from memory."""
    cdef Py_ssize_t cell, start, i
    for cell in range(job.first_cell, job.first_cell + job.cell_count):
        __builtin_prefetch(record_of(cells, cell), 0, 2)
        start = block_of(cells, cell, job.row) - cells.records
        for i in range(0, vector_start(cells.layout, vectors_in(job.row)), 8):
            __builtin_prefetch(cells.records + start + i, 1, 2)
            __builtin_prefetch(cells.backup + start + i, 1, 2)


cdef int load_job(const Cells *cells, Job job, Row *row, double *step) noexcept nogil:
    """Lanes step together, so they take the longest range and the shortest step among them."""
    cdef Py_ssize_t i, cell, M = cells.layout.sizes, lanes = cells.lanes, sizes = 1
    cdef const double *record
    cdef const double *block
    cdef const double *kept
    cdef double *x
    cdef int lane, vector
    define_row(row, cells.simd, lanes > 1, vectors_in(job.row), M, cells.tol)
    clear_row(row, M)
    step[0] = INFINITY
    row.began_alone = True
    for lane in range(lanes):
        # Spare lanes repeat the last cell.
        cell = job.first_cell + min(lane, job.cell_count - 1)
        record, block = record_of(cells, cell), block_of(cells, cell, job.row)
        define_lane(
            row, lane, record[<int>R_SLOT], record[<int>CARS_SLOT], quantile_of(cells, job.row)
        )
        step[0] = min(step[0], block[<int>STEP])
        row.began_alone &= block[<int>BEGAN_ALONE] != 0
        sizes = max(sizes, <Py_ssize_t>block[<int>RANGE])
        for vector in range(row.vectors):
            kept = block + vector_start(cells.layout, vector)
            x = vector_of(row, row.system.state, vector) + lane
            for i in range(M + 3):
                x[i * lanes] = kept[i]
    return resize_row(row, min(sizes, M))


cdef int store_job(const Cells *cells, Job job, Worker *worker, double step) noexcept nogil:
    cdef Row *row = &worker.row
    cdef Py_ssize_t i, M = cells.layout.sizes, lanes = cells.lanes
    cdef double *x = worker.exported.data
    cdef double *block
    cdef double *kept
    cdef mf_totals totals
    cdef int lane, vector, status
    for vector in range(row.vectors):
        status = export_vector(row, vector, x, M, x + M * lanes)
        if status:
            return status
        row.ops.totals(x, M, &totals)
        for lane in range(job.cell_count):
            block = block_of(cells, job.first_cell + lane, job.row)
            kept = block + vector_start(cells.layout, vector)
            for i in range(M + 2):
                kept[i] = x[i * lanes + lane]
            if M * kept[M] + kept[M + 1] > cells.overflow_limit * max(
                row.car_density[lane], totals.cars[lane]
            ):
                row.worst_lane = lane
                return OVERFLOWED
    for lane in range(job.cell_count):
        block = block_of(cells, job.first_cell + lane, job.row)
        block[<int>STEP], block[<int>RANGE] = step, row.sizes
        if job.row:
            block[HEADER + M + SLOWER] = max(
                0.0, row.system.state[(row.sizes + SLOWER) * lanes + lane]
            )
        else:
            # Finite, for the closed forms; any R has long settled by then.
            block[<int>LAG] = min(block[<int>LAG] + cells.span, 1e100)
            set_moments(block, totals.clusters[lane], row.car_density[lane])
    return OK


cdef int advance_together(const Cells *cells, Job job, Worker *worker) noexcept nogil:
    cdef double step = 0
    worker.row.worst_lane = 0
    worker.status = (
        load_job(cells, job, &worker.row, &step)
        or advance_row(&worker.row, &worker.integrator, cells.span, &step)
        or store_job(cells, job, worker, step)
        or watched_work(&worker.integrator, cells.layout.sizes)
    )
    worker.failed_cell = job.first_cell + min(worker.row.worst_lane, job.cell_count - 1)
    return worker.status


cdef bint too_unlike(const Cells *cells, Job job) noexcept nogil:
    """Whether one cell would long have settled, and hold the others back with its round-off."""
    cdef double least = INFINITY, most = 0
    cdef Py_ssize_t cell
    for cell in range(job.first_cell, job.first_cell + job.cell_count):
        least = min(least, record_of(cells, cell)[<int>R_SLOT])
        most = max(most, record_of(cells, cell)[<int>R_SLOT])
    return min(cells.span, most) > 1e4 * least


cdef int advance_job(void *context, int worker_index, Py_ssize_t index) noexcept nogil:
    cdef Cells *cells = <Cells *>context
    cdef Worker *worker = &cells.workers[worker_index]
    cdef Job job = job_at(cells, index)
    cdef Py_ssize_t cell
    copy_blocks(cells, job, cells.records, cells.backup)
    cells.written[index] = True
    if cells.lanes > 1 and index + 1 < job_count(cells):
        prefetch_blocks(cells, job_at(cells, index + 1))
    if not too_unlike(cells, job):
        return advance_together(cells, job, worker)
    for cell in range(job.first_cell, job.first_cell + job.cell_count):
        if advance_together(cells, Job(job.row, cell, 1), worker):
            break
    return worker.status


cdef int advance_cells(Cells *cells, mf_watch *watch, double dt) noexcept nogil:
    cdef Py_ssize_t index, jobs = job_count(cells)
    cdef int k, status, threads = cells.threads
    cells.failed_cell = -1
    if dt == 0:
        return OK
    if (
        cells.count * record_size(cells.layout) < LEAST_THREADED_NUMBERS
        and dt < 10 * cells.records[FIRST_BLOCK + STEP]
    ):
        threads = 1
    cells.span = dt
    memset(cells.written, 0, jobs)
    for k in range(threads):
        cells.workers[k].integrator.watch = watch
        cells.workers[k].status = OK
    status = mf_run_jobs(watch, advance_job, cells, jobs, threads)
    if status == OK and not watch.stopped:
        cells.time += dt
        return OK
    for index in range(jobs):
        if cells.written[index]:
            copy_blocks(cells, job_at(cells, index), cells.backup, cells.records)
    if status in (OK, INTERRUPTED):
        return INTERRUPTED
    for k in range(threads):
        if cells.workers[k].status == status:
            cells.failed_cell = cells.workers[k].failed_cell
    return status


cdef struct RatesTask:
    Cells *cells
    const double *states
    double *out


cdef int rates_job(void *context, int _worker, Py_ssize_t cell) noexcept nogil:
    cdef const RatesTask *task = <RatesTask *>context
    cdef Cells *cells = task.cells
    cdef Row *row = &cells.probe
    cdef Py_ssize_t index, start, M = cells.layout.sizes
    cdef const double *state = task.states + cell * state_size(cells.layout)
    cdef double *out = task.out + cell * state_size(cells.layout)
    cdef double *rates = cells.workers[0].integrator.space.data
    cdef double R = record_of(cells, cell)[<int>R_SLOT], cars = cars_in(state, M)
    cdef double *x
    cdef int vector
    profile_rates(state + M + 2, R, cars, out + M + 2)
    for index in range(cells.layout.speeds + 1):
        define_row(row, cells.simd, False, vectors_in(index), M, cells.tol)
        define_lane(row, 0, R, cars, quantile_of(cells, index))
        if clear_row(row, M):
            return NO_MEMORY
        for vector in range(row.vectors):
            x = vector_of(row, row.system.state, vector)
            start = state_start(cells.layout, index, vector)
            memcpy(x, state + start, (M + 2 + (vector + 1 < row.vectors)) * sizeof(double))
            x[M + 1] -= M * x[M]
        row.system.rates(&row.system, row.system.state, rates)
        for vector in range(row.vectors):
            x, start = vector_of(row, rates, vector), state_start(cells.layout, index, vector)
            x[M + 1] += M * x[M]
            memcpy(out + start, x, (M + 2 + (vector + 1 < row.vectors)) * sizeof(double))
    return OK


cdef int cell_rates(Cells *cells, const double *states, double *out) noexcept nogil:
    cdef RatesTask task = RatesTask(cells, states, out)
    cdef mf_watch watch
    watch.poll = NULL
    return mf_run_jobs(&watch, rates_job, &task, cells.count, 1)


cdef void extend_cells(Cells *cells, const Cells *shorter) noexcept nogil:
    cdef Py_ssize_t cell, row, M = cells.layout.sizes
    cdef const double *old
    cdef double *block
    cdef double *kept
    cdef int vector
    cells.time = shorter.time
    memcpy(cells.flux_weights, shorter.flux_weights, sizeof(cells.flux_weights))
    for cell in range(cells.count):
        memcpy(record_of(cells, cell), record_of(shorter, cell), FIRST_BLOCK * sizeof(double))
        for row in range(cells.layout.speeds + 1):
            block, old = block_of(cells, cell, row), block_of(shorter, cell, row)
            memcpy(block, old, HEADER * sizeof(double))
            block[HEADER + M + SLOWER] = old[HEADER + shorter.layout.sizes + SLOWER]
            for vector in range(vectors_in(row)):
                kept = block + vector_start(cells.layout, vector)
                cells.simd.single.resize(
                    old + vector_start(shorter.layout, vector), shorter.layout.sizes, kept, M,
                    kept + M,
                )
