/* The inner loop of exact_sums.pyx, in C so that it can use the widest vectors at hand. */
#ifndef MAXWELL_FAST_POLYNOMIAL_H
#define MAXWELL_FAST_POLYNOMIAL_H

#include <stddef.h>
#include <stdlib.h> /* defines __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && __has_attribute(target_clones)
#define WIDE_VECTORS __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define WIDE_VECTORS
#endif

enum { TAYLOR_TERMS = 22 };

/* out = max(0, scale² Σ taylor[n] xⁿ), with x = (m − centre)/radius. The scale is applied
 * twice so that only a result that is itself subnormal meets a subnormal. */
WIDE_VECTORS static void taylor_values(const double *restrict taylor, double centre, double radius,
                                       double scale, const double *restrict m, ptrdiff_t count,
                                       double *restrict out) {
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
        out[i] = value < 0 ? 0 : value;
    }
}

#endif
