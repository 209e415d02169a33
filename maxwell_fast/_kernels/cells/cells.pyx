"""Advances a batch of cells. A job is one row of as many cells as a vector has lanes."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ..core.buffers cimport reserve
from ..core.extrapolation cimport reserve_integrator, watched_work
from ..core.jobs cimport MF_MAX_THREADS, mf_run_jobs
from ..core.status cimport INTERRUPTED, NO_MEMORY, OK, OVERFLOWED
from ..maxwell.ranges cimport clear_row, release_row, reserve_row
from ..maxwell.row cimport GIVE_UP, KEEP_ACCOUNT, SLOWER, vector_of
from ..maxwell.rows cimport advance_row, define_lane, define_row, export_row, start_row
from ..simd.loops cimport MF_MAX_LANES, mf_slots, mf_totals, selected
from .flux cimport make_flux_rule
from .profile cimport NODES, PROFILE_SIZE, profile_rates
from .records cimport (
    CARS_SLOT, DOUBT, FIRST_BLOCK, HEADER, LAG, PROFILE_SLOT, R_SLOT, RANGE, RANGE_ERROR,
    START_EXTENT, STEP, TRAILER, cars_in, copy_block, lengthen_block, range_of, set_moments,
    state_size, state_start, vector_start, vectors_in, write_sizes,
)


cdef enum:
    # Above this, one cell's transform beats direct sums across lanes.
    MOST_PACKED_SIZES = 512
    # A short step on fewer numbers than this is over before a thread has started.
    LEAST_THREADED_NUMBERS = 8192
    # Cells are sorted among so many neighbours, which keeps their records near in memory.
    SORTED_WINDOW = 512
    R_CLASSES = 4 * 2 * 68

# Overflow that is let through also bends the sizes below it, so a growing range keeps it under this
# share of tol.
cdef double OVERFLOW_SHARE = 0.25
cdef FluxRule UNIFORM_SPEEDS
cdef double[2] ENDS = [0, 1]
make_flux_rule(&UNIFORM_SPEEDS, 2, ENDS, ENDS)


cdef inline Py_ssize_t job_count(const Cells *cells) noexcept nogil:
    return (cells.count + cells.lanes - 1) // cells.lanes * (cells.layout.speeds + 1)


cdef int reserve_worker(const Cells *cells, Worker *worker) noexcept nogil:
    cdef int vectors = vectors_in(cells.layout.speeds)
    cdef Py_ssize_t M = cells.layout.sizes, length = vectors * cells.lanes * mf_slots(M)
    worker.integrator.simd = cells.layout.simd
    define_row(&worker.row, cells.rules, cells.lanes > 1, vectors)
    return (
        reserve_row(&worker.row, M)
        or reserve_integrator(&worker.integrator, length)
        or reserve(&worker.exported, cells.lanes * mf_slots(M))
    )


cdef Cells *create_cells(
    Py_ssize_t count, Py_ssize_t sizes, Py_ssize_t speeds, const double *quantiles, double tol,
    int threads,
) noexcept nogil:
    cdef Cells *cells = <Cells *>calloc(1, sizeof(Cells))
    cdef Layout layout = Layout(sizes, speeds, selected())
    cdef Py_ssize_t cell, row
    cdef int k
    if cells == NULL:
        return NULL
    cells.layout, cells.count, cells.flux_rule = layout, count, UNIFORM_SPEEDS
    cells.rules = Rules(layout.simd, tol, 0, sizes, KEEP_ACCOUNT)
    cells.failed_cell = -1
    cells.lanes = layout.simd.packed.lanes if count > 1 and sizes <= MOST_PACKED_SIZES else 1
    cells.threads = min(threads, job_count(cells), MF_MAX_THREADS)
    cells.quantiles = <double *>calloc(speeds + 1, sizeof(double))
    cells.records = <double *>calloc(count + 1, record_size(layout) * sizeof(double))
    cells.backup = <double *>calloc(count + 1, record_size(layout) * sizeof(double))
    cells.departures = <Departures *>calloc(count, sizeof(Departures))
    cells.order = <Py_ssize_t *>calloc(count, sizeof(Py_ssize_t))
    cells.written = <char *>calloc(job_count(cells), 1)
    cells.workers = <Worker *>calloc(cells.threads, sizeof(Worker))
    cdef bint complete = (
        cells.quantiles and cells.records and cells.backup and cells.departures
        and cells.written and cells.order and cells.workers
    )
    for k in range(cells.threads):
        complete = complete and reserve_worker(cells, &cells.workers[k]) == OK
    if not complete:
        destroy_cells(cells)
        return NULL
    for row in range(speeds):
        cells.quantiles[row] = quantiles[row]
    write_lone_cars(cells)
    for cell in range(count):
        copy_record(cells, record_of(cells, count), record_of(cells, cell))
    return cells


cdef void write_lone_cars(Cells *cells) noexcept nogil:
    memset(cells.backup, 0, (cells.layout.sizes + 2) * sizeof(double))
    cells.backup[0] = 1
    write_sizes(cells.layout, record_of(cells, cells.count), cells.backup, cells.quantiles)
    record_of(cells, cells.count)[<int>R_SLOT] = INFINITY


cdef void copy_record(const Cells *cells, const double *record, double *to) noexcept nogil:
    cdef Py_ssize_t row, start
    memcpy(to, record, FIRST_BLOCK * sizeof(double))
    for row in range(cells.layout.speeds + 1):
        start = block_start(cells.layout, row)
        copy_block(cells.layout, vectors_in(row), record + start, to + start)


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
    free(cells.departures)
    free(cells.order)
    free(cells.written)
    free(cells.workers)
    free(cells)


cdef inline double quantile_of(const Cells *cells, Py_ssize_t row) noexcept nogil:
    return cells.quantiles[row - 1] if row else 0


cdef void order_cells(Cells *cells) noexcept nogil:
    """Cells of like R need like steps, so they share a job. A counting sort, window by window."""
    cdef unsigned short places[R_CLASSES + 1]
    cdef unsigned short classes[SORTED_WINDOW]
    cdef Py_ssize_t first = 0, k, count
    cdef double R
    cdef uint64_t bits = 0
    while first < cells.count:
        count = min(SORTED_WINDOW, cells.count - first)
        memset(places, 0, sizeof(places))
        for k in range(count):
            R = min(max(record_of(cells, first + k)[<int>R_SLOT], 1e-20), 1e20)
            memcpy(&bits, &R, sizeof(R))
            # The exponent and two more bits: four classes to an octave.
            classes[k] = (bits >> 50) - 4 * (1023 - 68)
            places[classes[k] + 1] += 1
        for k in range(R_CLASSES):
            places[k + 1] += places[k]
        for k in range(count):
            cells.order[first + places[classes[k]]] = first + k
            places[classes[k]] += 1
        first += count


cdef struct Job:
    Py_ssize_t row
    const Py_ssize_t *members
    int cell_count


cdef inline Py_ssize_t cell_in(Job job, int lane) noexcept nogil:
    """Spare lanes repeat the last cell."""
    return job.members[min(lane, job.cell_count - 1)]


cdef inline Job job_at(const Cells *cells, Py_ssize_t index) noexcept nogil:
    cdef Py_ssize_t rows = cells.layout.speeds + 1, first = index // rows * cells.lanes
    return Job(index % rows, cells.order + first, min(cells.lanes, cells.count - first))


cdef inline double *backup_of(const Cells *cells, const double *block) noexcept nogil:
    return cells.backup + (block - cells.records)


cdef void undo_job(const Cells *cells, Job job) noexcept nogil:
    cdef Py_ssize_t cell
    cdef double *block
    for cell in job.members[:job.cell_count]:
        block = block_of(cells, cell, job.row)
        memset(block, 0, vector_start(cells.layout, vectors_in(job.row)) * sizeof(double))
        copy_block(cells.layout, vectors_in(job.row), backup_of(cells, block), block)


cdef void prefetch_blocks(const Cells *cells, Job job, Py_ssize_t sizes) noexcept nogil:
    """A short step on small cells takes hardly longer than fetching them from memory."""
    cdef Py_ssize_t cell
    cdef const double *block
    for cell in job.members[:job.cell_count]:
        block = block_of(cells, cell, job.row)
        prefetch(record_of(cells, cell), 1)
        prefetch(block, HEADER + sizes + TRAILER)
        prefetch(backup_of(cells, block), HEADER + sizes + TRAILER)


cdef inline void find_vectors(const Cells *cells, Job job, int vector, double **out) noexcept nogil:
    cdef int lane
    for lane in range(cells.lanes):
        out[lane] = block_of(cells, cell_in(job, lane), job.row)
        out[lane] += vector_start(cells.layout, vector)


cdef int load_job(const Cells *cells, Job job, Row *row, double *step) noexcept nogil:
    """Lanes step together, so they take the longest range and the shortest step among them."""
    cdef double *kept[MF_MAX_LANES]
    cdef Py_ssize_t cell, sizes = 1
    cdef double cars, per_car
    cdef double *block
    cdef double *x
    cdef int lane, vector
    define_row(row, cells.rules, cells.lanes > 1, vectors_in(job.row))
    step[0], row.start_extent = INFINITY, 1
    for lane in range(cells.lanes):
        cell = cell_in(job, lane)
        block, cars = block_of(cells, cell, job.row), record_of(cells, cell)[<int>CARS_SLOT]
        define_lane(
            row, lane, record_of(cells, cell)[<int>R_SLOT], cars, quantile_of(cells, job.row)
        )
        step[0], sizes = min(step[0], block[<int>STEP]), max(sizes, range_of(block))
        row.start_extent = max(row.start_extent, block[<int>START_EXTENT] or INFINITY)
        per_car = 1 / cars if cars and block[<int>DOUBT] else 0
        row.doubt[lane] = per_car * block[<int>DOUBT]
        row.range_error[lane] = per_car * block[<int>RANGE_ERROR]
    for cell in job.members[:job.cell_count]:
        block = block_of(cells, cell, job.row)
        if range_of(block) < sizes:
            lengthen_block(cells.layout, row.vectors, block, sizes)
    clear_row(row, sizes)
    for vector in range(row.vectors):
        find_vectors(cells, job, vector, kept)
        x = vector_of(row, row.system.state, vector)
        if cells.lanes > 1:
            cells.layout.simd.pack(kept, sizes + TRAILER, x)
        else:
            memcpy(x, kept[0], (sizes + TRAILER) * sizeof(double))
    return start_row(row)


cdef bint overflowed(const Cells *cells, Worker *worker) noexcept nogil:
    cdef Row *row = &worker.row
    cdef Py_ssize_t M = cells.layout.sizes, lanes = cells.lanes
    cdef double *overflow = worker.exported.data + M * lanes
    cdef double allowed
    cdef int lane, vector
    for vector in range(row.vectors):
        row.ops.resize_derivative(
            vector_of(row, row.spare.data, vector), row.spare.data if vector else NULL, row.sizes,
            worker.exported.data, M, overflow,
        )
        for lane in range(lanes):
            allowed = max(row.car_density[lane], 1 / row.per_car[vector][lane])
            allowed *= OVERFLOW_SHARE * row.rules.tol
            if M * overflow[lane] + overflow[lanes + lane] > allowed:
                return True
    return False


cdef int store_job(const Cells *cells, Job job, Worker *worker, double step) noexcept nogil:
    cdef Row *row = &worker.row
    cdef double *kept[MF_MAX_LANES]
    cdef double *block
    cdef const double *x
    cdef mf_totals totals
    cdef Py_ssize_t unused = range_of(block_of(cells, job.members[0], job.row)) - row.sizes
    cdef int lane, vector, status = export_row(row, row.system.state)
    if status:
        return status
    if cells.rules.at_limit == GIVE_UP and overflowed(cells, worker):
        return OVERFLOWED
    for vector in range(row.vectors):
        find_vectors(cells, job, vector, kept)
        x = vector_of(row, row.spare.data, vector)
        if cells.lanes > 1:
            cells.layout.simd.unpack(x, row.sizes + TRAILER, kept)
        else:
            memcpy(kept[0], x, (row.sizes + TRAILER) * sizeof(double))
        for lane in range(job.cell_count if unused > 0 else 0):
            memset(kept[lane] + row.sizes + TRAILER, 0, unused * sizeof(double))
    row.ops.totals(row.spare.data, row.sizes, &totals)
    for lane in range(job.cell_count):
        block = block_of(cells, job.members[lane], job.row)
        block[<int>STEP], block[<int>RANGE] = step, row.sizes
        block[<int>DOUBT] = row.doubt[lane] * row.car_density[lane]
        block[<int>RANGE_ERROR] = row.range_error[lane] * row.car_density[lane]
        worker.worst_range_error = max(worker.worst_range_error, row.range_error[lane])
        if job.row:
            block[HEADER + row.sizes + SLOWER] = max(0.0, block[HEADER + row.sizes + SLOWER])
        else:
            # Finite, for the closed forms; any R has long settled by then.
            block[<int>LAG] = min(block[<int>LAG] + cells.span, 1e100)
            set_moments(block, totals.clusters[lane], row.car_density[lane])
    return OK


cdef int advance_together(const Cells *cells, Job job, Worker *worker) noexcept nogil:
    cdef double step = 0
    cdef bint settled
    worker.row.worst_lane = 0
    worker.status = (
        load_job(cells, job, &worker.row, &step)
        or advance_row(&worker.row, &worker.integrator, cells.span, &step, &settled)
        or store_job(cells, job, worker, step)
        or watched_work(&worker.integrator, worker.row.system.length)
    )
    worker.failed_cell = cell_in(job, worker.row.worst_lane)
    return worker.status


cdef bint too_unlike(const Cells *cells, Job job) noexcept nogil:
    """Whether one cell would long have settled, and hold the others back with its round-off."""
    cdef double least = INFINITY, most = 0
    cdef Py_ssize_t cell
    for cell in job.members[:job.cell_count]:
        least = min(least, record_of(cells, cell)[<int>R_SLOT])
        most = max(most, record_of(cells, cell)[<int>R_SLOT])
    return min(cells.span, most) > 1e4 * least


cdef int advance_job(void *context, int worker_index, Py_ssize_t index) noexcept nogil:
    cdef Cells *cells = <Cells *>context
    cdef Worker *worker = &cells.workers[worker_index]
    cdef Job job = job_at(cells, index)
    cdef Py_ssize_t cell
    cdef const double *block
    for cell in job.members[:job.cell_count]:
        block = block_of(cells, cell, job.row)
        copy_block(cells.layout, vectors_in(job.row), block, backup_of(cells, block))
    cells.written[index] = True
    if cells.lanes > 1 and index + 1 < job_count(cells):
        prefetch_blocks(cells, job_at(cells, index + 1), worker.row.sizes)
    if not too_unlike(cells, job):
        return advance_together(cells, job, worker)
    for cell in job.members[:job.cell_count]:
        if advance_together(cells, Job(job.row, &cell, 1), worker):
            break
    return worker.status


cdef void forget_speeds(const Cells *cells) noexcept nogil:
    """With a limit on passers the equations of a profile do not hold, and an empty one says so."""
    cdef double *record
    cdef Py_ssize_t cell
    for cell in range(cells.count):
        record = record_of(cells, cell)
        record[FIRST_BLOCK + LAG] = 0
        if record[PROFILE_SLOT + NODES]:
            memset(record + PROFILE_SLOT, 0, PROFILE_SIZE * sizeof(double))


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
    if not cells.ordered and cells.count > 1:
        order_cells(cells)
    cells.span, cells.ordered = dt, True
    memset(cells.written, 0, jobs)
    for k in range(threads):
        cells.workers[k].integrator.watch = watch
        cells.workers[k].status, cells.workers[k].worst_range_error = OK, 0
    status = mf_run_jobs(watch, advance_job, cells, jobs, threads)
    if status == OK and not watch.stopped:
        cells.time += dt
        cells.worst_range_error = 0
        for k in range(threads):
            cells.worst_range_error = max(
                cells.worst_range_error, cells.workers[k].worst_range_error
            )
        if cells.rules.passers:
            forget_speeds(cells)
        return OK
    for index in range(jobs):
        if cells.written[index]:
            undo_job(cells, job_at(cells, index))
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
    if cells.rules.passers:
        memset(out + M + 2, 0, PROFILE_SIZE * sizeof(double))
    else:
        profile_rates(state + M + 2, R, cars, out + M + 2)
    for index in range(cells.layout.speeds + 1):
        define_row(row, cells.rules, False, vectors_in(index))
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
    cdef Py_ssize_t cell, row
    cdef const double *old
    cdef double *block
    cdef int vector
    cells.time, cells.rules.passers = shorter.time, shorter.rules.passers
    cells.flux_rule, cells.ordered = shorter.flux_rule, False
    for cell in range(cells.count):
        memset(record_of(cells, cell), 0, record_size(cells.layout) * sizeof(double))
        memcpy(record_of(cells, cell), record_of(shorter, cell), FIRST_BLOCK * sizeof(double))
        for row in range(cells.layout.speeds + 1):
            block, old = block_of(cells, cell, row), block_of(shorter, cell, row)
            memcpy(block, old, HEADER * sizeof(double))
            for vector in range(vectors_in(row)):
                memcpy(
                    block + vector_start(cells.layout, vector),
                    old + vector_start(shorter.layout, vector),
                    (range_of(old) + TRAILER) * sizeof(double),
                )
