/* The inner loops of exact_sums.pyx, in C so that they can use the widest vectors at hand. */
#ifndef MAXWELL_FAST_POLYNOMIAL_H
#define MAXWELL_FAST_POLYNOMIAL_H

#include <stddef.h>
#include <stdlib.h> /* defines __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && __has_attribute(target_clones)
#define WIDE_VECTORS __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define WIDE_VECTORS
#endif

enum { TAYLOR_TERMS = 22, LANES = 8 };

/* A few exponentials side by side: term · exp(ratio · x). */
typedef struct {
    double term_re[LANES], term_im[LANES], ratio_re[LANES], ratio_im[LANES];
} Exponentials;

/* sums[n][lane] += Re(term · ratioⁿ) */
WIDE_VECTORS static void add_powers(const Exponentials *restrict batch,
                                    double (*restrict sums)[LANES]) {
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
        double re = batch->term_re[lane], im = batch->term_im[lane];
#pragma GCC unroll 32
        for (int n = 0; n < TAYLOR_TERMS; n++) {
            sums[n][lane] += re;
            const double next = re * batch->ratio_re[lane] - im * batch->ratio_im[lane];
            im = re * batch->ratio_im[lane] + im * batch->ratio_re[lane];
            re = next;
        }
    }
}

/* Replaces each m by max(0, scale² Σ taylor[n] xⁿ), with x = (m − centre)/radius. The scale is
 * applied twice so that only a result that is itself subnormal meets a subnormal. */
WIDE_VECTORS static void taylor_values(const double *restrict taylor, double centre, double radius,
                                       double scale, double *restrict m, ptrdiff_t count) {
    const double per_radius = 1 / radius;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) {
        const double x = (m[i] - centre) * per_radius, square = x * x;
        double even = taylor[TAYLOR_TERMS - 2], odd = taylor[TAYLOR_TERMS - 1];
#pragma GCC unroll 16
        for (int n = TAYLOR_TERMS - 4; n >= 0; n -= 2) {
            even = even * square + taylor[n];
            odd = odd * square + taylor[n + 1];
        }
        const double value = (even + odd * x) * scale * scale;
        m[i] = value < 0 ? 0 : value;
    }
}

#endif
