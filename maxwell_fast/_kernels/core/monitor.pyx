"""Python's side of a run without the GIL: Ctrl-C, progress, and failures as exceptions."""

from cpython.exc cimport PyErr_CheckSignals

from .jobs cimport mf_finished_jobs
from .status cimport NO_MEMORY, OK, describe


cdef int poll(void *context) noexcept with gil:
    cdef Monitor monitor = <Monitor>context
    cdef double done = mf_finished_jobs(&monitor.watch)
    try:
        PyErr_CheckSignals()
        if monitor.progress is not None:
            if monitor.share_of_job != NULL:
                done += monitor.share_of_job[0]
            monitor.progress(done / monitor.jobs)
    except BaseException as error:
        monitor.error = error
        return 1
    return 0


cdef class Monitor:
    """Hand `&monitor.watch` to the run, and its status to `raise_for`."""

    def __cinit__(self, progress=None):
        self.progress = progress
        self.jobs = 1
        self.watch.poll = poll
        self.watch.context = <void *>self

    cdef int raise_for(self, int status, str subject) except -1:
        if self.error is not None:
            try:
                raise self.error
            finally:
                self.error = None
        if status == OK:
            return 0
        kind = MemoryError if status == NO_MEMORY else RuntimeError
        raise kind(f"{subject} failed: {describe(status).decode()}")
