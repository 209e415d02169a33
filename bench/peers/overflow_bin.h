/* The clusters that return from the overflow bin, which is read as a geometric tail.
 *
 * They must be as implicit as the rest of escape, or ARKODE takes three times the steps. They are
 * not linear in the state, but a stage can still be solved exactly. */

#include "equations.h"

/* N clusters above the range, which hold MN + X cars. */
typedef struct {
    double N, X;
} bin;

static bin bin_of(int M, const double *x) {
    double clusters = 0, cars = 0;
#pragma omp simd reduction(+ : clusters, cars)
    for (int i = 0; i < M; i++) clusters += x[i], cars += (i + 1) * x[i];
    const double N = x[M] - clusters;
    return (bin){N, x[M + 1] - cars - M * N};
}

/* A geometric tail falls by the share θ = N/X from one size to the next. */
static double decay(bin b) { return b.N <= 0 ? 0 : b.N < b.X ? b.N / b.X : 1; }

/* x_{M+1} is θN in a row of Q. This is both that and, in a row of W, its derivative. */
static double first_in(bin b, double theta) { return theta * (2 * b.N - theta * b.X); }

static void add_returns(const equations *e, const double *y, double *out) {
    for (int j = 0; j <= e->speeds; j++) {
        const long M = e->row[j].M, Q = e->row[j].at, W = e->row[j + e->speeds].at;
        const bin of_Q = bin_of(M, y + Q);
        const double theta = decay(of_Q);
        out[Q + M - 1] += M / e->R * theta * of_Q.N;
        if (j) out[W + M - 1] += M / e->R * first_in(bin_of(M, y + W), theta);
    }
}

/* With g = γ/R, a stage has N = b.N − gM x_{M+1} and X = b.X − g (X + (M − 1) N): a quadratic in θ. */
static double decay_after(bin b, double g, int M) {
    if (b.N <= 0 || b.X <= b.N) return decay(b);
    const double square = g * M * b.X, linear = b.X - g * (M - 1) * b.N, constant = (1 + g) * b.N;
    return fmin(1, 2 * constant / (linear + sqrt(linear * linear + 4 * square * constant)));
}

/* The same two equations are linear in a row of W. */
static double derivative_after(bin b, double g, int M, double theta) {
    const double by_N = theta * (2 + theta * g * (M - 1) / (1 + g));
    return (by_N * b.N - theta * theta * b.X / (1 + g)) / (1 + g * M * by_N);
}

static void solve_row(const equations *e, const row *r, double g, double first, double *x) {
    const int M = r->M;
    substitute(e, M, first, x, x);
    x[M] = (x[M] + g * r->drivers) / (1 + g), x[M + 1] = (x[M + 1] + g * r->drivers) / (1 + g);
    x[0] += g * (x[1] + r->drivers - x[M]);
}

/* Replaces y by the z for which z − γ (escape and returns of z) = y. */
static void solve_stage(equations *e, double gamma, double *y) {
    const double g = gamma / e->R;
    factor(e, gamma, 0);
    for (int j = 0; j <= e->speeds; j++) {
        const row *Q = e->row + j, *W = Q + e->speeds;
        const int M = Q->M;
        const bin of_Q = bin_of(M, y + Q->at);
        const double theta = decay_after(of_Q, g, M);
        solve_row(e, Q, g, theta * of_Q.N / (1 + g * M * theta), y + Q->at);
        if (j) solve_row(e, W, g, derivative_after(bin_of(M, y + W->at), g, M, theta), y + W->at);
    }
}

/* Writes the row's sizes up to `reported` over zeros, with the bin spread out. */
static void report_sizes(const equations *e, const row *r, const double *x, int reported, double *out) {
    memcpy(out, x, r->M * sizeof *x);
    if (!e->has_bin) return;
    const bin b = bin_of(r->M, x);
    const double theta = decay(b), negligible = 1e-20;
    double next = theta * b.N;
    for (int i = r->M; i < reported && next > negligible; i++, next *= 1 - theta) out[i] = next;
}
