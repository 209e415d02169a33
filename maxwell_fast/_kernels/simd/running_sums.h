/* The upward sweep of the implicit solve: y_m = rest_m + sum of slope_k(m) s_k(m), where
 * s_k(m+1) = ratio_k s_k(m) + y_m.
 *
 * Each size waits for the last, so one long size vector is cut into a stretch for each lane. The
 * stretches are swept together twice: from sums of zero, which tells what each hands on, and then
 * from the sums that each is really handed.
 */

/* s_k is kept as ratio_k sum[k] + sum[MF_BINS], the newest y. That lag takes it off the longest
 * dependency chain. */
#define DEFINE_NEXT_SIZE(name, type)                                                      \
    INLINE type name(type rest, const type *slopes, const type *ratio, type *sum) {       \
        type halves[2] = {rest, rest}, slope_sum = slopes[0], newest = sum[MF_BINS];      \
        UNROLLED for (int k = 0; k < MF_BINS; k++) {                                      \
            type term = slopes[k] * ratio[k] * sum[k];                                    \
            if (k) slope_sum += slopes[k];                                                \
            halves[k % 2] = k == 1 ? term : halves[k % 2] + term;                         \
            sum[k] = ratio[k] * sum[k] + newest;                                          \
        }                                                                                 \
        return sum[MF_BINS] = halves[0] + (halves[1] + slope_sum * newest);               \
    }
DEFINE_NEXT_SIZE(single_next_size, double)
DEFINE_NEXT_SIZE(packed_next_size, vec)

/* The sizes in a stretch, or 0 where one sweep over them all is quicker. */
INLINE int stretch_of(int sizes) {
    return WIDTH >= 4 && sizes >= 64 && sizes % (WIDTH * WIDTH) == 0 ? sizes / WIDTH : 0;
}

INLINE void spread_ratios(const mf_implicit *w, vec *ratio) {
    UNROLLED for (int k = 0; k < MF_BINS; k++) ratio[k] = splat(w->bin_ratio[k][0]);
}

/* What each stretch makes of each sum that it is handed. */
static void find_handovers(mf_implicit *w, const vec *slopes, int stretch) {
    vec ratio[MF_BINS], sums[MF_BINS + 1][MF_BINS + 1] = {{{0}}};
    spread_ratios(w, ratio);
    UNROLLED for (int k = 0; k <= MF_BINS; k++) sums[k][k] = splat(1);
    for (int i = 0; i < stretch; i++)
        UNROLLED for (int k = 0; k <= MF_BINS; k++)
            packed_next_size(splat(0), slopes + MF_BINS * i, ratio, sums[k]);
    UNROLLED for (int k = 0; k <= MF_BINS; k++)
        UNROLLED for (int j = 0; j <= MF_BINS; j++) store(w->handover[k][j], sums[k][j]);
}

INLINE void sweep_stretches(const mf_implicit *w, const vec *slopes, int stretch, double *y,
                            vec *sum, int write) {
    vec ratio[MF_BINS], tile[WIDTH];
    spread_ratios(w, ratio);
    for (int i = 0; i < stretch; i += WIDTH) {
        UNROLLED for (int k = 0; k < WIDTH; k++) tile[k] = load(y + k * stretch + i);
        transpose(tile);
        UNROLLED for (int k = 0; k < WIDTH; k++)
            tile[k] = packed_next_size(tile[k], slopes + MF_BINS * (i + k), ratio, sum);
        if (!write) continue;
        transpose(tile);
        UNROLLED for (int k = 0; k < WIDTH; k++) store(y + k * stretch + i, tile[k]);
    }
}

/* Turns `rest` into y in place, and leaves the sums at the end of the range in `last`. */
static void sweep_up_in_stretches(const mf_implicit *w, const vec *slopes, int stretch, double *y,
                                  double *last) {
    vec sum[MF_BINS + 1] = {{0}};
    double own[MF_BINS + 1][WIDTH], handed[MF_BINS + 1][WIDTH + 1] = {{0}};
    sweep_stretches(w, slopes, stretch, y, sum, 0);
    UNROLLED for (int k = 0; k <= MF_BINS; k++) store(own[k], sum[k]);
    for (int lane = 0; lane < WIDTH; lane++)
        UNROLLED for (int j = 0; j <= MF_BINS; j++) {
            double total = own[j][lane];
            UNROLLED for (int k = 0; k <= MF_BINS; k++)
                total += w->handover[k][j][lane] * handed[k][lane];
            handed[j][lane + 1] = total;
        }
    UNROLLED for (int k = 0; k <= MF_BINS; k++) sum[k] = load(handed[k]), last[k] = handed[k][WIDTH];
    sweep_stretches(w, slopes, stretch, y, sum, 1);
}
