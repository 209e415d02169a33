"""The Maxwell model's equations for the clusters faster than one quantile u, as a System.

With n = Σ Q_m, C the density of slower clusters and ρ that of cars:

    C'   = (ρu − C)/R − C²/2
    Q_m' = [m Q_{m+1} − (m−1) Q_m + δ_{m1} (ρ(1−u) − n)]/R − (C + n) Q_m + ½ Σ Q_i Q_j
    D_m' = [m D_{m+1} − (m−1) D_m + δ_{m1} (ρ − Σ D)]/R − (C + n) D_m + Σ Q_i D_j

A row carries its own C, so rows share nothing and each takes its own steps.
"""

from libc.math cimport INFINITY, log, pow
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ..core.buffers cimport reserve
from ..core.extrapolation cimport REDO, integrate
from ..simd.loops cimport MF_BINS, mf_slots, mf_totals
from ..core.status cimport NEGATIVE, NO_MEMORY, OK

cdef enum:
    SHORTEST_RANGE = 16

# The error allowed to one step is STEP_SHARE·tol^(9/8), and to the geometric tail TAIL_SHARE·tol.
# NEGLIGIBLE_SHARE of the first is too little to tell from round-off.
cdef double STEP_SHARE = 0.7, TAIL_SHARE = 1, NEGLIGIBLE_SHARE = 0.01
# Collisions stay explicit while a cluster has fewer than this many in a step.
cdef double EXPLICIT_COLLISIONS = 0.5


cdef inline double *slower(const Row *row, const double *y) noexcept nogil:
    return <double *>y + (row.sizes + SLOWER) * row.ops.lanes


cdef void bind_equations(Row *row, const double *y) noexcept nogil:
    cdef mf_equation *equation
    cdef int vector, lane
    for vector in range(row.vectors):
        equation = &row.equations[vector]
        equation.sizes = row.sizes
        equation.x = vector_of(row, y, vector)
        equation.partner = y
        row.ops.totals(equation.x, row.sizes, &equation.totals)
        equation.partner_totals = row.equations[<int>Q].totals
        for lane in range(row.ops.lanes):
            equation.catching[lane] = slower(row, y)[lane]


cdef void rates(System *system, const double *y, double *out) noexcept nogil:
    cdef Row *row = <Row *>system
    cdef mf_equation *faster = &row.equations[<int>Q]
    cdef mf_equation *derivative = &row.equations[<int>D] if row.vectors > 1 else NULL
    cdef int vector, lane
    cdef double C
    bind_equations(row, y)
    row.ops.convolve(&row.plan, faster, out, derivative, vector_of(row, out, D))
    for vector in range(row.vectors):
        row.ops.rates(&row.equations[vector], vector_of(row, out, vector))
    if derivative != NULL:
        for lane in range(row.ops.lanes):
            C = faster.catching[lane]
            slower(row, out)[lane] = (
                (row.slower_drivers[lane] - C) * faster.passing[lane] - C * C / 2
            )


cdef void prepare(System *system, double step) noexcept nogil:
    cdef Row *row = <Row *>system
    cdef double negligible[MF_MAX_LANES]
    cdef double clusters, least, allowed = row.step_tol
    cdef const mf_equation *equation
    cdef bint collisions = False
    cdef int vector, lane
    bind_equations(row, system.state)
    for vector in range(row.vectors):
        equation = &row.equations[vector]
        for lane in range(row.ops.lanes):
            clusters = equation.partner_totals.clusters[lane]
            collisions |= step * clusters > EXPLICIT_COLLISIONS
            # The floor lets an empty cell through.
            row.allowed_clusters[vector][lane] = 1e-300 + allowed * max(
                clusters + equation.catching[lane], equation.totals.clusters[lane]
            )
            # D absorbs Q's errors, the more so the slower the row: Q must be right for its size.
            least = row.car_density[lane] if vector else row.slower_drivers[lane]
            row.allowed_cars[vector][lane] = (
                1e-300 + allowed * max(least, equation.totals.cars[lane])
            )
            negligible[lane] = NEGLIGIBLE_SHARE * row.allowed_cars[vector][lane]
        row.implicit[vector].sweeps = (
            row.sweeps.data + (1 + MF_BINS) * (equation.x - system.state)
        )
        row.ops.linearise(&row.implicit[vector], equation, collisions, negligible)


cdef void factor(System *system, double h) noexcept nogil:
    cdef Row *row = <Row *>system
    cdef int vector
    for vector in range(row.vectors):
        row.ops.factor(&row.implicit[vector], h)


cdef void solve(System *system, const double *rates, double *out) noexcept nogil:
    cdef Row *row = <Row *>system
    cdef const mf_implicit *w = &row.implicit[<int>Q]
    cdef double change[MF_MAX_LANES]
    cdef int vector, lane
    if row.vectors == 1:
        row.ops.solve(w, rates, NULL, out)
        return
    for lane in range(row.ops.lanes):
        change[lane] = slower(row, rates)[lane] / (
            1 / w.h + w.at.passing[lane] + w.at.catching[lane]
        )
    for vector in range(row.vectors):
        row.ops.solve(
            &row.implicit[vector], vector_of(row, rates, vector), change,
            vector_of(row, out, vector),
        )
    memcpy(slower(row, out), change, row.ops.lanes * sizeof(double))


cdef double error(System *system, const double *errors) noexcept nogil:
    """Misplaced cars, and also misplaced clusters, so that c(t) is right when it is tiny."""
    cdef Row *row = <Row *>system
    cdef mf_totals totals
    cdef double worst = 0, of_cars, of_clusters
    cdef int vector, lane
    for vector in range(row.vectors):
        row.ops.error_totals(
            vector_of(row, errors, vector), vector_of(row, system.state, vector), row.sizes,
            &totals,
        )
        for lane in range(row.ops.lanes):
            of_cars = totals.cars[lane] / row.allowed_cars[vector][lane]
            of_clusters = totals.clusters[lane] + abs(slower(row, errors)[lane])
            of_clusters /= row.allowed_clusters[vector][lane]
            if not of_cars + of_clusters < INFINITY:
                row.worst_lane = lane
                return INFINITY
            if max(of_cars, of_clusters) > worst:
                worst = max(of_cars, of_clusters)
                row.worst_lane = lane
    return worst


cdef void recount_excess(const Row *row, double *x) noexcept nogil:
    """X is by definition the cars that no other slot holds. With huge clusters, and so huge terms
    that cancel, stepping it leaves more round-off than counting it does."""
    cdef mf_totals totals
    cdef double *excess = x + (row.sizes + 1) * row.ops.lanes
    cdef int lane
    row.ops.totals(x, row.sizes, &totals)
    for lane in range(row.ops.lanes):
        if excess[lane] > row.car_density[lane] / 2:
            excess[lane] += row.car_density[lane] - totals.cars[lane]


cdef int review(System *system, double *proposed) noexcept nogil:
    """Lengthens the range when the geometric tail beyond it would misplace too many cars."""
    cdef Row *row = <Row *>system
    cdef double misplaced[MF_MAX_LANES]
    cdef double tail_scale = TAIL_SHARE * row.tol / row.step_tol
    cdef double *x
    cdef int vector, lane, lanes = row.ops.lanes
    if row.vectors == 1 and row.sizes >= row.most_sizes:
        recount_excess(row, proposed)
    for vector in range(row.vectors):
        x = vector_of(row, proposed, vector)
        row.ops.mend_overflow(x, row.sizes)
        if row.sizes >= row.most_sizes:
            continue
        if row.began_alone and row.vectors == 1:
            row.ops.tail_error(x, row.sizes, misplaced)
        else:
            # Anything may hide in the overflow bin, so all its cars may be misplaced.
            x += row.sizes * lanes
            for lane in range(lanes):
                misplaced[lane] = 2 * (row.sizes * x[lane] + x[lanes + lane])
        for lane in range(lanes):
            if misplaced[lane] > tail_scale * row.allowed_cars[vector][lane]:
                return resize_row(row, min(range_for(row.sizes + 1), row.most_sizes)) or REDO
    return OK


cdef void define_row(
    Row *row, const mf_simd *simd, bint packed, int vectors, Py_ssize_t most_sizes, double tol
) noexcept nogil:
    row.system = System(NULL, 0, rates, prepare, factor, solve, error, review)
    row.simd = simd
    row.ops = simd.packed if packed else simd.single
    row.vectors = vectors
    row.most_sizes = most_sizes
    row.tol = row.plan.tol = tol
    # A tighter tol takes more steps, about as its eighth root, and their errors add up.
    # In D, where Q's add to its own, they add up faster.
    row.step_tol = STEP_SHARE * tol * pow(tol, 0.125) / (1 if vectors == 1 else 4)


cdef void define_lane(
    Row *row, int lane, double R, double car_density, double quantile
) noexcept nogil:
    row.car_density[lane] = car_density
    row.slower_drivers[lane] = car_density * quantile
    row.equations[<int>Q].passing[lane] = row.equations[<int>D].passing[lane] = 1 / R
    row.equations[<int>Q].drivers[lane] = car_density * (1 - quantile)
    row.equations[<int>D].drivers[lane] = car_density


cdef inline Py_ssize_t length_for(const Row *row, Py_ssize_t sizes) noexcept nogil:
    return row.vectors * row.ops.lanes * mf_slots(sizes)


cdef int reserve_scratch(Row *row, Py_ssize_t sizes) noexcept nogil:
    cdef Py_ssize_t length = length_for(row, sizes)
    if reserve(&row.spare, length) or reserve(&row.sweeps, (1 + MF_BINS) * length):
        return NO_MEMORY
    return NO_MEMORY if row.ops.lanes == 1 and row.simd.reserve_plan(&row.plan, sizes) else OK


cdef int reserve_row(Row *row, Py_ssize_t sizes) noexcept nogil:
    return NO_MEMORY if reserve(&row.state, length_for(row, sizes)) else reserve_scratch(row, sizes)


cdef void release_row(Row *row) noexcept nogil:
    free(row.state.data)
    free(row.spare.data)
    free(row.sweeps.data)
    free(row.plan.memory)


cdef int clear_row(Row *row, Py_ssize_t sizes) noexcept nogil:
    """The old state stays readable in `spare`."""
    if reserve_scratch(row, sizes):
        return NO_MEMORY
    row.state, row.spare = row.spare, row.state
    row.sizes = sizes
    row.system.state = row.state.data
    row.system.length = length_for(row, sizes)
    memset(row.system.state, 0, row.system.length * sizeof(double))
    return OK


cdef int resize_row(Row *row, Py_ssize_t sizes) noexcept nogil:
    cdef Py_ssize_t old_sizes = row.sizes, lanes = row.ops.lanes
    cdef const double *old_slower = slower(row, row.system.state)
    cdef double *resized
    cdef int vector
    if sizes == old_sizes:
        return OK
    if clear_row(row, sizes):
        return NO_MEMORY
    for vector in range(row.vectors):
        resized = vector_of(row, row.system.state, vector)
        row.ops.resize(
            row.spare.data + vector * lanes * mf_slots(old_sizes), old_sizes, resized, sizes,
            resized + sizes * lanes,
        )
    memcpy(slower(row, row.system.state), old_slower, lanes * sizeof(double))
    return OK


cdef Py_ssize_t range_for(Py_ssize_t sizes) noexcept nogil:
    """Powers of two, which fill the transform, and the midpoints between them."""
    cdef Py_ssize_t power = SHORTEST_RANGE
    while 3 * power < 2 * sizes:
        power *= 2
    return power if sizes <= power else 3 * power // 2


cdef double settling_time(const Row *row) noexcept nogil:
    """Large clusters shrink as e^(-t/R), and no mode of the rest decays more slowly."""
    cdef const double *overflow = row.system.state + row.sizes * row.ops.lanes
    cdef double longest = 0, largest
    cdef int lane
    for lane in range(row.ops.lanes):
        largest = row.sizes + abs(overflow[row.ops.lanes + lane]) / (abs(overflow[lane]) + 1e-300)
        longest = max(
            longest,
            (log(min(largest, 1e30) / row.tol) + 12) / row.equations[<int>Q].passing[lane],
        )
    return longest


cdef int advance_row(Row *row, Integrator *integrator, double span, double *step) noexcept nogil:
    cdef double fastest = 1e-100, slowest_passing = INFINITY
    cdef int lane
    for lane in range(row.ops.lanes):
        fastest = max(fastest, row.car_density[lane] + row.equations[<int>Q].passing[lane])
        slowest_passing = min(slowest_passing, row.equations[<int>Q].passing[lane])
    if step[0] == 0:
        step[0] = 0.3 / fastest
    if span * slowest_passing > 12:
        span = min(span, settling_time(row))
    return integrate(integrator, &row.system, span, step)


cdef int export_vector(
    Row *row, int vector, double *out, Py_ssize_t sizes, double *overflow
) noexcept nogil:
    cdef double moved[MF_MAX_LANES]
    cdef double *copy
    cdef mf_totals totals
    cdef int lane
    if reserve(&row.spare, row.system.length):
        return NO_MEMORY
    copy = row.spare.data
    memcpy(copy, vector_of(row, row.system.state, vector),
           (row.sizes + 2) * row.ops.lanes * sizeof(double))
    row.ops.remove_negatives(copy, row.sizes, moved)
    for lane in range(row.ops.lanes):
        if not moved[lane] <= row.tol * row.car_density[lane]:
            row.ops.totals(copy, row.sizes, &totals)
            if not moved[lane] <= row.tol * totals.cars[lane]:
                row.worst_lane = lane
                return NEGATIVE
    row.ops.resize(copy, row.sizes, out, sizes, overflow)
    return OK
