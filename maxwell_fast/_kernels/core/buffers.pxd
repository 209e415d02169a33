from libc.stdlib cimport free
from posix.stdlib cimport posix_memalign


# Aligned work space that only grows. Start from all zeros, and free(data) at the end.
cdef struct Buffer:
    double *data
    Py_ssize_t capacity


cdef inline int reserve(Buffer *buffer, Py_ssize_t length) noexcept nogil:
    """0 on success. Growing discards the contents."""
    cdef void *memory
    if length <= buffer.capacity:
        return 0
    if posix_memalign(&memory, 64, length * sizeof(double)):
        return -1
    free(buffer.data)
    buffer.data = <double *>memory
    buffer.capacity = length
    return 0
