/* merged[k] = scale · Σ Q[i] x[k − i] for k < M: direct sums for a short range, and else FFTW. */

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "lanes.h"

enum { MOST_DIRECT = 20 * LANES, BLOCK = 4 * LANES };

typedef struct {
    int M;
    double *padded, *merged, scale;
    fftw_complex *of_Q, *product;
    fftw_plan forward, inverse;
} convolution;

static convolution convolution_new(int M) {
    const int length = 2 * (M + BLOCK);
    convolution v = {M, fftw_alloc_real(length), fftw_alloc_real(length), 1};
    if (M > MOST_DIRECT) {
        v.scale = 0.5 / M;
        v.of_Q = fftw_alloc_complex(M + 1), v.product = fftw_alloc_complex(M + 1);
        v.forward = fftw_plan_dft_r2c_1d(2 * M, v.padded, v.of_Q, FFTW_MEASURE);
        v.inverse = fftw_plan_dft_c2r_1d(2 * M, v.product, v.merged, FFTW_MEASURE);
    }
    memset(v.padded, 0, length * sizeof *v.padded);
    return v;
}

static void convolution_free(convolution *v) {
    if (v->M > MOST_DIRECT) fftw_destroy_plan(v->forward), fftw_destroy_plan(v->inverse);
    fftw_free(v->padded), fftw_free(v->merged), fftw_free(v->of_Q), fftw_free(v->product);
}

/* A block of sums stays in registers, and zeros before x stand in for the terms that it lacks. */
static void sum_directly(convolution *v, const double *Q, const double *x) {
    const int M = v->M;
    const double *padded = memcpy(v->padded + BLOCK, x, M * sizeof *x);
    for (int k = 0; k < M; k += BLOCK) {
        lanes sums[BLOCK / LANES] = {0};
        for (int i = 0; i < M && i < k + BLOCK; i++)
            for (int j = 0; j < BLOCK / LANES; j++) sums[j] += Q[i] * ((const lanes *)(padded + k - i))[j];
        for (int j = 0; j < BLOCK / LANES; j++) ((lanes *)(v->merged + k))[j] = sums[j];
    }
}

/* Leaves `merged` to be multiplied by `scale`. Q ∗ Q must come before any other Q ∗ x. */
static void convolve(convolution *v, const double *Q, const double *x) {
    const int M = v->M;
    if (M <= MOST_DIRECT) return sum_directly(v, Q, x);
    fftw_complex *spectrum = x == Q ? v->of_Q : v->product;
    memcpy(v->padded, x, M * sizeof *x);
    fftw_execute_dft_r2c(v->forward, v->padded, spectrum);
#pragma omp simd
    for (int k = 0; k <= M; k++) {
        const double a = spectrum[k][0], b = spectrum[k][1], c = v->of_Q[k][0], d = v->of_Q[k][1];
        v->product[k][0] = a * c - b * d;
        v->product[k][1] = a * d + b * c;
    }
    fftw_execute(v->inverse);
}
