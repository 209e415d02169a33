"""Takes rows from one initial state through a list of times, a row to a thread."""

from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free

from ..core.extrapolation cimport Counters, Integrator, add_counters, watched_work
from ..core.jobs cimport MF_MAX_THREADS, mf_run_jobs
from ..core.monitor cimport Monitor
from .rows cimport (
    SLOWER, D, Q, Row, advance_row, clear_row, define_lane, define_row, export_vector, range_for,
    release_row, settling_time, vector_of,
)
from ..simd.loops cimport mf_simd, mf_totals, selected
from ..core.status cimport OK


cdef struct Worker:
    Row row
    Integrator integrator
    Py_ssize_t longest_range
    # So that no two threads write to one cache line.
    char gap[128]


cdef struct Task:
    const mf_simd *simd
    Worker *workers
    double R, tol
    Py_ssize_t most_sizes, out_sizes, initial_sizes, time_count, speed_count
    const double *initial
    const double *times
    const Py_ssize_t *time_order
    const double *quantiles
    double *P
    double *Q
    double *D
    double *totals


cdef int start_row(const Task *task, Row *row, Py_ssize_t index) noexcept nogil:
    """Row 0 is P_m. At first a cluster's speed says nothing about its size."""
    cdef double quantile = task.quantiles[index - 1] if index else 0
    cdef double clusters = 0, cars = 0
    cdef Py_ssize_t i
    define_row(row, task.simd, False, 2 if index else 1, task.most_sizes, task.tol)
    cdef int status = clear_row(row, range_for(task.initial_sizes))
    if status:
        return status
    cdef double *state = row.system.state
    for i in range(task.initial_sizes):
        clusters += task.initial[i]
        cars += (i + 1) * task.initial[i]
        state[i] = (1 - quantile) * task.initial[i]
        if index:
            vector_of(row, state, D)[i] = task.initial[i]
    state[row.sizes + SLOWER] = quantile * clusters
    define_lane(row, 0, task.R, cars, quantile)
    row.began_alone = cars == clusters
    return OK


cdef int record(const Task *task, Row *row, Py_ssize_t index, Py_ssize_t time) noexcept nogil:
    cdef Py_ssize_t M = task.out_sizes, offset = (time * task.speed_count + index - 1) * M
    cdef double *out = task.totals + 2 * (time * (task.speed_count + 1) + index)
    cdef double overflow[2]
    cdef mf_totals totals
    cdef int status
    row.ops.totals(vector_of(row, row.system.state, row.vectors - 1), row.sizes, &totals)
    out[0] = totals.clusters[0]
    if index == 0:
        status = export_vector(row, Q, task.P + time * M, M, overflow)
        out[1] = M * overflow[0] + overflow[1]
        return status
    out[1] = totals.cars[0]
    status = export_vector(row, Q, task.Q + offset, M, overflow)
    return status or export_vector(row, D, task.D + offset, M, overflow)


cdef int run_row(void *context, int worker_index, Py_ssize_t index) noexcept nogil:
    cdef const Task *task = <Task *>context
    cdef Worker *worker = &task.workers[worker_index]
    cdef Row *row = &worker.row
    cdef double now = 0, step = 0, until, end
    cdef Py_ssize_t k
    cdef int status = start_row(task, row, index)
    if status:
        return status
    end = min(task.times[task.time_order[task.time_count - 1]], settling_time(row))
    worker.integrator.share_done = 0
    worker.integrator.share_per_time = 1 / end if 0 < end < INFINITY else 0
    for k in range(task.time_count):
        until = min(task.times[task.time_order[k]], end)
        status = advance_row(row, &worker.integrator, until - now, &step)
        status = status or record(task, row, index, task.time_order[k])
        status = status or watched_work(&worker.integrator, task.out_sizes)
        if status:
            return status
        now = until
    worker.integrator.share_done = 0
    worker.longest_range = max(worker.longest_range, row.sizes)
    return OK


def run(
    double R, const double[::1] times, const Py_ssize_t[::1] time_order,
    const double[::1] initial, const double[::1] quantiles, Py_ssize_t most_sizes, double tol,
    double[:, ::1] P_out, double[:, :, ::1] Q_out, double[:, :, ::1] D_out,
    double[:, :, ::1] totals, int threads, progress,
):
    """Fills the outputs and returns the fields of Stats. The caller has checked the arguments.

    totals[t, 0] is c and the cars above the range; totals[t, 1 + k] is Σ D_m and Σ m D_m.
    """
    cdef Py_ssize_t rows = 1 + quantiles.shape[0]
    cdef Monitor monitor = Monitor(progress)
    cdef int status, k
    threads = min(threads, rows, MF_MAX_THREADS)
    cdef Task task = Task(
        selected(), <Worker *>calloc(threads, sizeof(Worker)), R, tol, most_sizes, P_out.shape[1],
        initial.shape[0], times.shape[0], rows - 1, &initial[0], &times[0], &time_order[0],
        NULL, &P_out[0, 0], NULL, NULL, &totals[0, 0, 0],
    )
    if task.workers == NULL:
        raise MemoryError
    if rows > 1:
        task.quantiles, task.Q, task.D = &quantiles[0], &Q_out[0, 0, 0], &D_out[0, 0, 0]
    monitor.jobs = rows
    monitor.share_of_job = &task.workers[0].integrator.share_done
    with nogil:
        for k in range(threads):
            task.workers[k].integrator.simd = task.simd
            task.workers[k].integrator.watch = &monitor.watch
        status = mf_run_jobs(&monitor.watch, run_row, &task, rows, threads)
    cdef Counters counters = Counters(0, 0, 0)
    cdef Py_ssize_t longest_range = 0
    for k in range(threads):
        add_counters(&counters, &task.workers[k].integrator.counters)
        longest_range = max(longest_range, task.workers[k].longest_range)
        release_row(&task.workers[k].row)
        free(task.workers[k].integrator.space.data)
    free(task.workers)
    monitor.raise_for(status, "the solve")
    return dict(
        counters, instruction_set=task.simd.name.decode(), threads=threads,
        stepped_sizes=longest_range,
    )
