/* FFTW's measured real forward and inverse transforms, with nothing in between. */
#include <fftw3.h>

typedef struct {
    double *signal, *back;
    fftw_complex *spectrum;
    fftw_plan forward, inverse;
} pair;

pair *pair_create(int length) {
    pair *p = fftw_malloc(sizeof(pair));
    p->signal = fftw_alloc_real(length);
    p->back = fftw_alloc_real(length);
    p->spectrum = fftw_alloc_complex(length / 2 + 1);
    p->forward = fftw_plan_dft_r2c_1d(length, p->signal, p->spectrum, FFTW_MEASURE);
    p->inverse = fftw_plan_dft_c2r_1d(length, p->spectrum, p->back, FFTW_MEASURE);
    for (int i = 0; i < length; i++) p->signal[i] = i < length / 2 ? 1.0 / (1 + i) : 0;
    return p;
}

void pair_run(pair *p, int repeats) {
    while (repeats--) {
        fftw_execute(p->forward);
        fftw_execute(p->inverse);
    }
}

void pair_destroy(pair *p) {
    fftw_destroy_plan(p->forward);
    fftw_destroy_plan(p->inverse);
    fftw_free(p->signal);
    fftw_free(p->back);
    fftw_free(p->spectrum);
    fftw_free(p);
}
