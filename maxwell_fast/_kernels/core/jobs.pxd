# jobs.h documents these.
cdef extern from "core/jobs.h" nogil:
    enum:
        MF_MAX_THREADS

    ctypedef struct mf_watch:
        int (*poll)(void *context) noexcept nogil
        void *context
        int stopped

    ctypedef int (*mf_job)(void *context, int worker, Py_ssize_t index) noexcept nogil

    int mf_should_stop(mf_watch *watch)
    Py_ssize_t mf_finished_jobs(mf_watch *watch)
    int mf_run_jobs(mf_watch *watch, mf_job job, void *context, Py_ssize_t count, int threads)
