/* The equations of equations.py in C. With an overflow bin, each row has a range of its own, and
 * ends with its clusters and cars of all sizes; overflow_bin.h has what the bin returns. */

#include <math.h>

#include "convolution.h"

typedef struct {
    int M;
    long at;        /* where it starts in the state */
    double drivers; /* its cars, by intrinsic speed */
} row;

typedef struct {
    int speeds, rows, has_bin;
    long length, evaluations;
    row *row;
    convolution *convolution;        /* one for each row of Q; rows of one range share their arrays */
    double R, *loss;                 /* (m − 1)/R */
    double gamma, c, *pivot, *upper; /* the factored I − γJ, and what it was made for */
} equations;

#define EACH_ROW(e) for (const row *r = (e)->row; r < (e)->row + (e)->rows; r++)

static int shares_arrays(const equations *e, int j) { return j && e->row[j].M == e->row[j - 1].M; }

/* The first row must have the longest range. */
equations *equations_new(int speeds, int has_bin, const int *ranges, const double *drivers) {
    equations *e = malloc(sizeof *e);
    *e = (equations){.speeds = speeds, .rows = 1 + 2 * speeds, .has_bin = has_bin};
    e->row = malloc(e->rows * sizeof *e->row);
    for (int j = 0; j < e->rows; e->length += ranges[j++] + 2 * has_bin)
        e->row[j] = (row){ranges[j], e->length, drivers[j]};
    e->convolution = malloc((1 + speeds) * sizeof *e->convolution);
    for (int j = 0; j <= speeds; j++)
        e->convolution[j] = shares_arrays(e, j) ? e->convolution[j - 1] : convolution_new(ranges[j]);
    e->loss = fftw_alloc_real(*ranges);
    e->pivot = fftw_alloc_real(*ranges), e->upper = fftw_alloc_real(*ranges);
    return e;
}

void equations_free(equations *e) {
    for (int j = 0; j <= e->speeds; j++)
        if (!shares_arrays(e, j)) convolution_free(e->convolution + j);
    fftw_free(e->loss), fftw_free(e->pivot), fftw_free(e->upper);
    free(e->convolution), free(e->row), free(e);
}

static void set_R(equations *e, double R) {
    e->R = R, e->gamma = NAN;
    for (int i = 0; i < e->row->M; i++) e->loss[i] = i / R;
}

static double clusters(const equations *e, const row *r, const double *x) {
    const int M = r->M;
    if (e->has_bin) return x[M];
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < M; i++) total += x[i];
    return total;
}

/* x_m′ = weight · Σ Q_i x_j − c x_m, and the same summed for the clusters and the cars. */
static void collide_row(const equations *e, convolution *v, const double *Q, const double *x,
                        double c, double *restrict out) {
    const int M = v->M;
    const double weight = x == Q ? 0.5 : 1, scale = weight * v->scale, *merged = v->merged;
    convolve(v, Q, x);
    out[0] = -c * x[0];
    for (int i = 1; i < M; i++) out[i] = scale * merged[i - 1] - c * x[i];
    if (!e->has_bin) return;
    out[M] = weight * Q[M] * x[M] - c * x[M];
    out[M + 1] = weight * (Q[M] * x[M + 1] + Q[M + 1] * x[M]) - c * x[M + 1];
}

static void collisions(equations *e, const double *y, double *out) {
    const double c = clusters(e, e->row, y);
    e->evaluations++;
    for (int j = 0; j <= e->speeds; j++) {
        const long Q = e->row[j].at, W = e->row[j + e->speeds].at;
        collide_row(e, e->convolution + j, y + Q, y + Q, c, out + Q);
        if (j) collide_row(e, e->convolution + j, y + Q, y + W, c, out + W);
    }
}

/* Q_m′ += [m Q_{m+1} − (m − 1) Q_m]/R + δ_{m1} q/R */
static void add_escape(const equations *e, const double *y, double *rates) {
    const double *loss = e->loss;
    EACH_ROW(e) {
        const int M = r->M;
        const double *x = y + r->at, source = (r->drivers - clusters(e, r, x)) / e->R;
        double *restrict out = rates + r->at;
        for (int i = 0; i < M - 1; i++) out[i] += loss[i + 1] * x[i + 1] - loss[i] * x[i];
        out[M - 1] -= loss[M - 1] * x[M - 1];
        out[0] += source;
        if (e->has_bin) out[M] += source, out[M + 1] += (r->drivers - x[M + 1]) / e->R;
    }
}

static void factor(equations *e, double gamma, double c) {
    if (gamma == e->gamma && c == e->c) return;
    const double *loss = e->loss, rate = gamma / e->R;
    double *restrict pivot = e->pivot, *restrict upper = e->upper;
    e->gamma = gamma, e->c = c;
    for (int i = 0, M = e->row->M; i < M; i++) {
        pivot[i] = 1 / (1 + gamma * (loss[i] + c));
        upper[i] = (gamma * loss[i] + rate) * pivot[i];
    }
}

/* Finds sizes M … 2 from x_{M+1} = `next`, and returns their sum. */
static double substitute(const equations *e, int M, double next, const double *b, double *x) {
    const double *pivot = e->pivot, *upper = e->upper;
    double above = 0;
    for (int i = M - 1; i > 0; i--) {
        x[i] = next = __builtin_fma(upper[i], next, pivot[i] * b[i]);
        above += next;
    }
    return above;
}

/* Solves (I − γJ) x = b without a bin. J is the Jacobian of add_escape, less c on the diagonal. */
static void solve_escape(equations *e, double gamma, double c, const double *b, double *x) {
    const double rate = gamma / e->R;
    factor(e, gamma, c);
    EACH_ROW(e) {
        const double above = substitute(e, r->M, 0, b + r->at, x + r->at);
        x[r->at] = (b[r->at] + rate * (x[r->at + 1] - above)) / (1 + gamma * c + rate);
    }
}
