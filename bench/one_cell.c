/* Prints the seconds that one mf_advance takes on one small cell, at best. */
#include "maxwell_fast.h"

#include <time.h>

enum { ROUNDS = 300, CALLS = 100, SIZES = 64 };

static double now(void) {
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return clock.tv_sec + 1e-9 * clock.tv_nsec;
}

int main(void) {
    double R = 1, best = 1;
    int status = mf_import();
    for (int round = 0; round < ROUNDS && !status; round++) {
        mf_stepper *cell = NULL;
        status = mf_create(&cell, 1, SIZES, 0, NULL, 1e-6, 1) || mf_set_R(cell, &R);
        double start = now();
        for (int call = 0; call < CALLS; call++) status = status || mf_advance(cell, 0.1);
        double each = (now() - start) / CALLS;
        if (each < best) best = each;
        mf_destroy(cell);
    }
    if (status) fprintf(stderr, "%s\n", mf_last_error());
    else printf("%g\n", best);
    return status != 0;
}
