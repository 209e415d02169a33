"""A Cython extension that steps cells without the GIL."""

from libc.stdlib cimport free, malloc

from maxwell_fast.c_api cimport (
    MF_FOLLOWER_SHARE, MF_OK, mf_advance, mf_create, mf_destroy, mf_get_moment, mf_import,
    mf_last_error, mf_set_R, mf_stepper,
)

if mf_import() != MF_OK:
    raise ImportError(mf_last_error().decode())


def follower_shares(list R not None, double dt, Py_ssize_t steps):
    """The follower share of each cell after so many steps."""
    cdef Py_ssize_t count = len(R)
    cdef double *numbers = <double *>malloc(count * sizeof(double))
    cdef mf_stepper *cells = NULL
    cdef int status
    if numbers == NULL:
        raise MemoryError
    try:
        for cell in range(count):
            numbers[cell] = R[cell]
        with nogil:
            status = mf_create(&cells, count, 64, 0, NULL, 1e-8, 1) or mf_set_R(cells, numbers)
            for _ in range(steps):
                status = status or mf_advance(cells, dt)
            status = status or mf_get_moment(cells, MF_FOLLOWER_SHARE, numbers)
        if status != MF_OK:
            raise RuntimeError(mf_last_error().decode())
        return [numbers[cell] for cell in range(count)]
    finally:
        mf_destroy(cells)
        free(numbers)
