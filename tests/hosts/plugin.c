/* Prints the steady mean size at R = 4, which is 2. */
#include "maxwell_fast.h"

int run(void) {
    double R = 4, mean_size;
    mf_stepper *cell = NULL;
    int failed = mf_import() || mf_create(&cell, 1, 64, 0, NULL, 1e-8, 1) || mf_set_R(cell, &R) ||
                 mf_advance(cell, 1e3) || mf_get_moment(cell, MF_MEAN_SIZE, &mean_size);
    if (failed) puts(mf_last_error());
    else printf("%.6f\n", mean_size);
    mf_destroy(cell);
    return fflush(stdout) || failed;
}
