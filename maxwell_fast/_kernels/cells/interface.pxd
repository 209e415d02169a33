# The library's side of include/maxwell_fast.h, which the Python Stepper goes through too.
from .cells cimport Cells
from ..core.jobs cimport mf_watch


cdef extern from "maxwell_fast.h" nogil:
    ctypedef struct mf_stepper:
        pass

    ctypedef struct mf_api:
        int version
        const char *(*status_message)(int) noexcept nogil
        const char *(*last_error)() noexcept nogil
        int (*create)(
            mf_stepper **, size_t, size_t, size_t, const double *, double, int
        ) noexcept nogil
        void (*destroy)(mf_stepper *) noexcept nogil
        int (*set_R)(mf_stepper *, const double *) noexcept nogil
        int (*set_speeds)(mf_stepper *, size_t, const double *, const double *) noexcept nogil
        int (*set_interrupt)(mf_stepper *, int (*)(void *) noexcept nogil, void *) noexcept nogil
        int (*get_sizes)(mf_stepper *, double *) noexcept nogil
        int (*set_sizes)(mf_stepper *, const double *) noexcept nogil
        size_t (*state_size)(const mf_stepper *) noexcept nogil
        int (*get_state)(mf_stepper *, double *) noexcept nogil
        int (*set_state)(mf_stepper *, const double *) noexcept nogil
        int (*advance)(mf_stepper *, double) noexcept nogil
        ptrdiff_t (*failed_cell)(const mf_stepper *) noexcept nogil
        int (*get_moment)(mf_stepper *, int, double *) noexcept nogil
        int (*rhs)(mf_stepper *, const double *, double *) noexcept nogil
        int (*set_passers)(mf_stepper *, size_t) noexcept nogil
        int (*transfer)(
            mf_stepper *, size_t, const ptrdiff_t *, const ptrdiff_t *, const double *
        ) noexcept nogil
        int (*get_rows)(mf_stepper *, double *, double *) noexcept nogil
        size_t (*saved_size)(const mf_stepper *) noexcept nogil
        int (*save)(mf_stepper *, void *) noexcept nogil
        int (*restore)(mf_stepper **, const void *, size_t, int) noexcept nogil


# What an mf_stepper is.
cdef struct Handle:
    Cells *cells
    mf_watch watch
    char busy


cdef mf_api api
