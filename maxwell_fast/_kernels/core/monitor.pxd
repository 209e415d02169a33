from .jobs cimport mf_watch


cdef class Monitor:
    cdef mf_watch watch
    cdef object progress, error
    # For progress: the number of jobs, and where worker 0 keeps the share done of its own.
    cdef Py_ssize_t jobs
    cdef const double *share_of_job

    cdef int raise_for(self, int status, str subject) except -1
