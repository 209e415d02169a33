/* Uses every call of the C interface, good and bad; prints the first expectation that fails. */
#include "maxwell_fast.h"

#include <math.h>
#include <string.h>

#define EXPECT(condition) \
    if (!(condition)) return printf("line %d: %s\n", __LINE__, mf_last_error()), 1
#define REFUSED(call, words) EXPECT((call) == MF_BAD_ARGUMENT && strstr(mf_last_error(), words))

static int reentry_status;

static int stop(void *stepper) {
    reentry_status = mf_advance((mf_stepper *)stepper, 1);
    return 1;
}

int main(void) {
    enum { M = 40, MOST = 2 * (3 * M + 100) };
    static double sizes[2][M + 2], state[MOST], rates[MOST];
    double R[2] = {4, 4}, u[2] = {0, 1}, v[2] = {10, 12}, out[2], big_R = 1e5, half = 0.5;
    mf_stepper *cells = NULL;
    size_t i;

    EXPECT(mf_advance(cells, 1) == MF_NOT_IMPORTED && strstr(mf_last_error(), "mf_import"));
    EXPECT(mf_import() == MF_OK && mf_import() == MF_OK);
    REFUSED(mf_create(&cells, 0, M, 0, NULL, 1e-6, 1), "cells");
    REFUSED(mf_create(&cells, 2, (size_t)-1, 0, NULL, 1e-6, 1), "max_size");
    REFUSED(mf_create(&cells, 2, M, 1, v, 1e-6, 1), "quantiles");
    REFUSED(mf_create(&cells, 2, M, 0, NULL, NAN, 1), "tol");
    REFUSED(mf_create(&cells, 2, M, 0, NULL, 1e-6, 0), "threads");
    REFUSED(mf_advance(cells, 1), "NULL");

    EXPECT(mf_create(&cells, 2, M, 1, &half, 1e-8, 2) == MF_OK);
    EXPECT(2 * mf_state_size(cells) <= MOST);
    EXPECT(mf_set_speeds(cells, 2, u, v) == MF_OK && mf_get_moment(cells, MF_FLUX, out) == MF_OK);
    EXPECT(fabs(out[1] - 11) < 1e-8);
    REFUSED(mf_set_speeds(cells, 2, v, u), "quantiles");
    REFUSED(mf_get_moment(cells, 99, out), "moment");
    REFUSED(mf_set_R(cells, NULL), "NULL");
    REFUSED(mf_set_R(cells, u), "cell 0: R");
    REFUSED(mf_advance(cells, -1), "dt");

    sizes[0][0] = 1, sizes[1][0] = -1;
    REFUSED(mf_set_sizes(cells, sizes[0]), "cell 1");
    EXPECT(mf_failed_cell(cells) == 1);
    sizes[1][0] = 0;
    EXPECT(mf_set_sizes(cells, sizes[0]) == MF_OK && mf_failed_cell(cells) == -1);
    EXPECT(mf_set_R(cells, R) == MF_OK && mf_advance(cells, INFINITY) == MF_OK);
    /* c = (sqrt(1 + 2R) - 1)/R, and nothing changes any more. */
    EXPECT(mf_get_moment(cells, MF_MEAN_SIZE, out) == MF_OK && fabs(out[0] - 2) < 1e-8 && !out[1]);
    EXPECT(mf_get_state(cells, state) == MF_OK && mf_rhs(cells, state, rates) == MF_OK);
    for (i = 0; i < 2 * mf_state_size(cells); i++) {
        EXPECT(fabs(rates[i]) < 1e-7);
        state[i] *= 3;
    }
    EXPECT(mf_set_state(cells, state) == MF_OK && mf_get_sizes(cells, sizes[0]) == MF_OK);
    EXPECT(mf_get_moment(cells, MF_CAR_DENSITY, out) == MF_OK && fabs(out[0] - 3) < 1e-10);
    EXPECT(sizes[0][1] == state[1]);
    mf_destroy(cells);

    EXPECT(mf_create(&cells, 1, 200000, 0, NULL, 1e-10, 1) == MF_OK);
    EXPECT(mf_set_R(cells, &big_R) == MF_OK && mf_set_interrupt(cells, stop, cells) == MF_OK);
    EXPECT(mf_advance(cells, INFINITY) == MF_INTERRUPTED && reentry_status == MF_BUSY);
    EXPECT(mf_get_moment(cells, MF_CLUSTER_DENSITY, out) == MF_OK && out[0] == 1);
    EXPECT(strstr(mf_status_message(MF_BUSY), "in use"));
    mf_destroy(cells);
    mf_destroy(NULL);
    return puts("ok") < 0;
}
