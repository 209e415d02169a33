/* The collision gain, sum over i + j = m of a_i x_j, and its spill beyond the range.
 *
 * Slot k holds size k + 1, so term k of a product of slots belongs in slot k + 1.
 */
enum { DIRECT_SIZES = 24, BLOCK = 8, HEAD = 32 };

INLINE double pair_weight(const mf_equation *e) { return e->x == e->partner ? 0.5 : 1.0; }

/* The transform's round-off is set by its largest terms, the first HEAD sizes, and it falls on the
 * whole tail. When that matters they are left out of it, and their products are added here. */
static void add_head_terms(mf_equation *e, double *gain) {
    const double *a = e->partner, *x = e->x;
    ptrdiff_t kept = e->sizes - 1, k = 2 * HEAD;
    double weight = pair_weight(e), larger_x = 0, larger_a = 0;
    for (int i = 0; i < HEAD; i++) {
        for (int j = 0; j < HEAD; j++) gain[1 + i + j] += weight * a[i] * x[j];
        for (int j = HEAD; i + j < k; j++) gain[1 + i + j] += weight * (a[i] * x[j] + x[i] * a[j]);
        larger_x += x[kept - i], larger_a += a[kept - i];
        e->spill[0] += weight * (a[i] * larger_x + x[i] * larger_a);
    }
    for (; k < kept; k += WIDTH) {
        vec sum[4] = {{0}};
        UNROLLED for (int i = 0; i < HEAD; i++) sum[i % 4] += a[i] * load(x + k - i);
        if (a != x) UNROLLED for (int i = 0; i < HEAD; i++) sum[i % 4] += x[i] * load(a + k - i);
        store(gain + 1 + k, load(gain + 1 + k) + ((sum[0] + sum[1]) + (sum[2] + sum[3])));
    }
}

static void load_polynomial(const double *x, ptrdiff_t sizes, cvec *to, ptrdiff_t n, int head_apart) {
    ptrdiff_t i = 0;
    for (; head_apart && i < HEAD; i += WIDTH) *to++ = (cvec){splat(0), splat(0)};
    for (; i + WIDTH <= sizes; i += WIDTH) *to++ = (cvec){load(x + i), splat(0)};
    if (i < sizes) *to++ = (cvec){keep_before(load(x + i), i, sizes), splat(0)}, i += WIDTH;
    for (; i < n; i += WIDTH) *to++ = (cvec){splat(0), splat(0)};
}

static void store_product(const cvec *from, ptrdiff_t n, mf_equation *e, double *gain,
                          int head_apart) {
    ptrdiff_t i = 0, kept = e->sizes - 1;
    double scale = pair_weight(e) / n;
    vec spill = splat(0);
    gain[0] = 0;
    for (; i + WIDTH <= kept; i += WIDTH, from++) {
        store(gain + 1 + i, scale * from->re);
        spill += from->im;
    }
    store(gain + 1 + i, scale * from->re);
    spill -= keep_before(from->re, i, kept);
    for (; i < n; i += WIDTH, from++) spill += from->re + from->im;
    e->spill[0] = scale * lane_sum(spill);
    if (head_apart) add_head_terms(e, gain);
}

static void single_direct(mf_equation *e, double *gain) {
    enum { VECTORS = DIRECT_SIZES / WIDTH };
    ptrdiff_t sizes = e->sizes;
    double shifted[2 * DIRECT_SIZES] = {0}, larger = 0, spill = 0;
    vec sum[VECTORS] = {{0}};
    memcpy(shifted + DIRECT_SIZES, e->x, sizeof(double) * sizes);
    for (ptrdiff_t i = 0; i < sizes; i++) {
        const double *x = shifted + DIRECT_SIZES - 1 - i;
        _Pragma("GCC unroll 12") for (int k = 0; k < VECTORS; k++)
            sum[k] += e->partner[i] * load(x + k * WIDTH);
        larger += e->x[sizes - 1 - i];
        spill += e->partner[i] * larger;
    }
    _Pragma("GCC unroll 12") for (int k = 0; k < VECTORS; k++)
        if (k * WIDTH < sizes) store(gain + k * WIDTH, pair_weight(e) * sum[k]);
    e->spill[0] = pair_weight(e) * spill;
}

static void single_convolve(mf_plan *plan, mf_equation *e, double *gain, mf_equation *follower,
                            double *follower_gain) {
    if (e->sizes <= DIRECT_SIZES) {
        single_direct(e, gain);
        if (follower) single_direct(follower, follower_gain);
        return;
    }
    ptrdiff_t n = transform_length(e->sizes);
    if (plan->prepared < n) prepare_twiddles(plan, n);
    plan_parts parts = parts_of(plan);
    int own_partner = e->x == e->partner;
    mf_equation *product = own_partner ? follower : e;
    if (!own_partner) follower_gain = gain;
    int apart = e->sizes > 16 * HEAD && plan->tol < 1e-12 * e->sizes;
    load_polynomial(e->partner, e->sizes, parts.a, n, apart);
    if (product) load_polynomial(product->x, e->sizes, parts.b, n, apart);
    multiply_node(&parts, 0, n / WIDTH, 1, (own_partner ? SQUARE : 0) | (product ? PRODUCT : 0));
    if (own_partner) store_product(parts.a, n, e, gain, apart);
    if (product) store_product(parts.b, n, product, follower_gain, apart);
}

/* BLOCK terms at a time, so that the sums hide each other's latency. */
INLINE void packed_terms(const vec *a, const vec *x, ptrdiff_t sizes, vec *terms, int own_partner) {
    for (ptrdiff_t first = 0; first < sizes - 1; first += BLOCK) {
        ptrdiff_t shared = own_partner ? first / 2 : first;
        vec sum[BLOCK] = {{0}};
        for (ptrdiff_t i = 0; i < shared; i++)
            UNROLLED for (int k = 0; k < BLOCK; k++) sum[k] += a[i] * x[first + k - i];
        const vec *a_rest = a + shared, *x_rest = x + first - shared;
        UNROLLED for (int k = 0; k < BLOCK; k++) {
            UNROLLED for (int i = 0; i <= k; i++) {
                if (!own_partner || 2 * i < k) sum[k] += a_rest[i] * x_rest[k - i];
                else if (2 * i == k) sum[k] += 0.5 * a_rest[i] * a_rest[i];
            }
            terms[first + k] = sum[k];
        }
    }
}

static void packed_direct(mf_equation *e, double *gain) {
    const vec *a = (const vec *)e->partner, *x = (const vec *)e->x;
    vec larger = splat(0), spill = splat(0);
    store(gain, splat(0));
    if (a == x) packed_terms(x, x, e->sizes, (vec *)gain + 1, 1);
    else packed_terms(a, x, e->sizes, (vec *)gain + 1, 0);
    ptrdiff_t i = 0, last = e->sizes - 1;
    for (; i < last; i += 2) {
        vec first = larger + x[last - i];
        larger += x[last - i] + x[last - i - 1];
        spill += a[i] * first + a[i + 1] * larger;
    }
    if (i == last) spill += a[i] * (larger + x[0]);
    store(e->spill, pair_weight(e) * spill);
}

static void packed_convolve(mf_plan *plan, mf_equation *e, double *gain, mf_equation *follower,
                            double *follower_gain) {
    (void)plan;
    packed_direct(e, gain);
    if (follower) packed_direct(follower, follower_gain);
}
