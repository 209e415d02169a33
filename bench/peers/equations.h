/* The truncated equations of equations.py in C, with FFTW for the collisions. */

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int M, speeds, rows;
    double R;
    double *drivers;              /* cars in each row, by intrinsic speed */
    double *loss;                 /* (m − 1)/R */
    double *padded, *merged;      /* 2M */
    fftw_complex *of_Q, *product; /* M + 1 */
    fftw_plan forward, inverse;
    double gamma, c, *pivot, *upper; /* the factored I − γJ, and what it was made for */
    long evaluations;
} equations;

equations *equations_new(double R, int M, int speeds, const double *drivers) {
    equations *e = calloc(1, sizeof *e);
    *e = (equations){.M = M, .speeds = speeds, .rows = 1 + 2 * speeds, .R = R};
    e->drivers = memcpy(fftw_alloc_real(e->rows), drivers, e->rows * sizeof *drivers);
    e->loss = fftw_alloc_real(M), e->pivot = fftw_alloc_real(M), e->upper = fftw_alloc_real(M);
    e->padded = fftw_alloc_real(2 * M), e->merged = fftw_alloc_real(2 * M);
    e->of_Q = fftw_alloc_complex(M + 1), e->product = fftw_alloc_complex(M + 1);
    e->forward = fftw_plan_dft_r2c_1d(2 * M, e->padded, e->of_Q, FFTW_MEASURE);
    e->inverse = fftw_plan_dft_c2r_1d(2 * M, e->product, e->merged, FFTW_MEASURE);
    memset(e->padded, 0, 2 * M * sizeof *e->padded);
    for (int i = 0; i < M; i++) e->loss[i] = i / R;
    return e;
}

void equations_free(equations *e) {
    fftw_destroy_plan(e->forward), fftw_destroy_plan(e->inverse);
    void *arrays[] = {e->drivers, e->loss, e->pivot, e->upper, e->padded, e->merged, e->of_Q, e->product};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) fftw_free(arrays[i]);
    free(e);
}

static double sum(const double *x, int count) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < count; i++) total += x[i];
    return total;
}

/* out = weight · (Q ∗ row) − c · row, with the spectrum of `row` put in `spectrum`. */
static void collide_row(equations *e, const double *row, fftw_complex *spectrum, double weight,
                        double c, double *restrict out) {
    const int M = e->M;
    memcpy(e->padded, row, M * sizeof *row);
    fftw_execute_dft_r2c(e->forward, e->padded, spectrum);
#pragma omp simd
    for (int k = 0; k <= M; k++) {
        /* Spelled out, because C's complex product guards against NaN and is not vectorised. */
        const double a = creal(spectrum[k]), b = cimag(spectrum[k]);
        const double x = creal(e->of_Q[k]), y = cimag(e->of_Q[k]);
        ((double *)e->product)[2 * k] = a * x - b * y;
        ((double *)e->product)[2 * k + 1] = a * y + b * x;
    }
    fftw_execute(e->inverse);
    const double scale = weight / (2 * M), *merged = e->merged;
    out[0] = -c * row[0];
    for (int i = 1; i < M; i++) out[i] = scale * merged[i - 1] - c * row[i];
}

/* Q_m′ = ½ Σ Q_i Q_j − c Q_m,  W_m′ = Σ Q_i W_j − c W_m */
static void collisions(equations *e, const double *y, double *out) {
    const long M = e->M;
    const double c = sum(y, M);
    e->evaluations++;
    for (long row = 0; row <= e->speeds; row++) {
        const long Q = row * M, W = (row + e->speeds) * M;
        collide_row(e, y + Q, e->of_Q, 0.5, c, out + Q);
        if (row) collide_row(e, y + W, e->product, 1.0, c, out + W);
    }
}

/* Q_m′ += [m Q_{m+1} − (m − 1) Q_m]/R + δ_{m1} q/R */
static void add_escape(const equations *e, const double *y, double *restrict out) {
    const int M = e->M;
    const double *loss = e->loss;
    for (int row = 0; row < e->rows; row++, y += M, out += M) {
        out[0] += (e->drivers[row] - sum(y, M)) / e->R;
        for (int i = 0; i < M - 1; i++) out[i] += loss[i + 1] * y[i + 1] - loss[i] * y[i];
        out[M - 1] -= loss[M - 1] * y[M - 1];
    }
}

/* Solves (I − γJ) x = b, where J is the Jacobian of add_escape, less c on the diagonal. */
static void solve_escape(equations *e, double gamma, double c, const double *b, double *x) {
    const int M = e->M;
    const double *loss = e->loss, rate = gamma / e->R;
    double *restrict pivot = e->pivot, *restrict upper = e->upper;
    if (gamma != e->gamma || c != e->c) {
        e->gamma = gamma, e->c = c;
        for (int i = 0; i < M; i++) {
            pivot[i] = 1 / (1 + gamma * (loss[i] + c));
            upper[i] = (gamma * loss[i] + rate) * pivot[i];
        }
    }
    for (int row = 0; row < e->rows; row++, b += M, x += M) {
        double next = 0, above = 0;
        for (int i = M - 1; i > 0; i--) {
            x[i] = next = __builtin_fma(upper[i], next, pivot[i] * b[i]);
            above += next;
        }
        x[0] = (b[0] + rate * (next - above)) / (1 + gamma * c + rate);
    }
}
