/* Sums over a size vector, and the geometric tail that its overflow bin stands for:
 *
 *     x_{M+k} = N theta (1 - theta)^(k-1),   theta = N/X
 */

/* Kept in [0, 1], because N and X may be round-off or part of a trial step. */
INLINE real OP(tail_decay)(real clusters, real excess) {
    return IF_LESS(ZERO, clusters, IF_LESS(clusters, excess, clusters / excess, ONE), ZERO);
}

/* Clusters and cars in slots [from, to). */
INLINE void OP(sums)(const real *x, int from, int to, real *clusters, real *cars) {
#if LANES == 1
    /* By hand: a compiler spends longer setting up and adding up its reduction than in it. */
    vec count = splat(0), weighted = splat(0), m = (vec){EACH_LANE(OFFSET, 0)} + (double)(from + 1);
    for (int i = from; i < to; i += WIDTH, m += WIDTH) {
        vec part = i + WIDTH <= to ? load(x + i) : keep_before(load(x + i), i, to);
        count += part, weighted += m * part;
    }
    *clusters = lane_sum(count), *cars = lane_sum(weighted);
#else
    real count = ZERO, weighted = ZERO;
    for (int i = from; i < to; i++) count += x[i], weighted += (double)(i + 1) * x[i];
    *clusters = count, *cars = weighted;
#endif
}

static void OP(totals)(const double *vector, ptrdiff_t sizes, mf_totals *out) {
    const real *x = (const real *)vector;
    real clusters, cars;
    OP(sums)(x, 0, sizes, &clusters, &cars);
    SET(out->clusters, clusters + x[sizes]);
    SET(out->cars, cars + (double)sizes * x[sizes] + x[sizes + 1]);
}

static void OP(error_totals)(const double *vector, const double *state, ptrdiff_t sizes,
                             mf_totals *out) {
    const real *error = (const real *)vector, *x = (const real *)state;
    real in_overflow = ABS(error[sizes]), clusters = in_overflow, cars = ZERO;
    ALONG_SIZES(reduction(+ : clusters, cars))
    for (int i = 0; i < (int)sizes; i++)
        clusters += ABS(error[i]), cars += (double)(i + 1) * ABS(error[i]);
    real tail_share = IF_LESS(in_overflow, x[sizes], in_overflow / x[sizes], ZERO);
    SET(out->clusters, clusters);
    SET(out->cars, cars + (double)sizes * in_overflow + ABS(error[sizes + 1]) +
                    tail_share * ABS(x[sizes + 1]));
}

static void OP(resize)(const double *vector, ptrdiff_t sizes, double *resized, ptrdiff_t out_sizes,
                       double *overflow) {
    const real *x = (const real *)vector;
    real *out = (real *)resized, clusters = x[sizes], excess = x[sizes + 1];
    memcpy(out, x, sizeof(real) * (sizes < out_sizes ? sizes : out_sizes));
    if (out_sizes > sizes) {
        real decay = OP(tail_decay)(clusters, excess);
        for (ptrdiff_t i = sizes; i < out_sizes; i++) {
            out[i] = decay * clusters;
            clusters -= decay * clusters;
        }
        excess = IF_LESS(ZERO, decay, clusters / decay, excess);
    }
    for (ptrdiff_t i = sizes - 1; i >= out_sizes; i--) {
        clusters += x[i];
        excess += clusters;
    }
    ((real *)overflow)[0] = clusters, ((real *)overflow)[1] = excess;
}

/* The last eighth of the range should continue the two before it geometrically. What does not falls
 * off fast, so the overflow bin holds about as many such clusters again, and theta is off by their
 * share. A plain step between range and tail counts for less: it is mostly the error of earlier
 * steps, which a longer range would not cure. */
static void OP(tail_error)(const double *vector, ptrdiff_t sizes, double *cars) {
    const real *x = (const real *)vector;
    ptrdiff_t width = sizes / 8;
    real decay = OP(tail_decay)(x[sizes], x[sizes + 1]), growth = 1 / (1 - decay);
    real first = ZERO, second = ZERO, last = ZERO, tail = ZERO, expected = decay * x[sizes];
    for (ptrdiff_t i = sizes - 1; i >= sizes - width; i--) {
        first += x[i - 2 * width], second += x[i - width], last += x[i];
        tail += expected *= growth;
    }
    real misfit = 0.05 * ABS(last - tail);
    expected = decay * x[sizes] * (second / first) * (second / tail);
    for (ptrdiff_t i = sizes - 1; i >= sizes - width; i--) misfit += ABS(x[i] - (expected *= growth));
    SET(cars, IF_LESS(misfit, x[sizes], misfit / x[sizes], ONE) *
                  ABS((double)sizes * x[sizes] + x[sizes + 1]));
}

static void OP(mend_overflow)(double *vector, ptrdiff_t sizes) {
    real *x = (real *)vector, clusters = x[sizes], excess = x[sizes + 1];
    real cars = (double)sizes * clusters + excess, owed = IF_LESS(cars, ZERO, cars, ZERO);
    real most = (cars - owed) / (double)(sizes + 1);
    /* A debt is shared by all sizes. On single cars alone it would upset the count of clusters. */
    real clusters_in_range, cars_in_range;
    OP(sums)(x, 0, sizes, &clusters_in_range, &cars_in_range);
    real share = IF_LESS(-owed, cars_in_range, owed / cars_in_range, ZERO);
    ALONG_SIZES()
    for (int i = 0; i < (int)sizes; i++) x[i] += share * x[i];
    x[sizes] = IF_LESS(clusters, ZERO, ZERO, IF_LESS(excess, clusters, most, clusters));
    x[sizes + 1] = IF_LESS(clusters, ZERO, cars - owed, IF_LESS(excess, clusters, most, excess));
}

static void OP(remove_negatives)(double *vector, ptrdiff_t sizes, double *moved) {
    real *x = (real *)vector, added = ZERO, cars = (double)sizes * x[sizes] + x[sizes + 1];
    ALONG_SIZES(reduction(+ : added, cars))
    for (int i = 0; i < (int)sizes; i++) {
        real kept = IF_LESS(x[i], ZERO, ZERO, x[i]);
        added += (double)(i + 1) * (kept - x[i]);
        cars += (double)(i + 1) * kept;
        x[i] = kept;
    }
    real scale = IF_LESS(added, cars, 1 - added / cars, ZERO);
    ALONG_SIZES()
    for (int i = 0; i < (int)sizes + 2; i++) x[i] *= scale;
    SET(moved, added);
}
