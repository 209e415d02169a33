"""The peers in sundials.c."""

import weakref
from ctypes import c_double, c_int, c_long, c_void_p
from enum import IntEnum
from pathlib import Path

import numpy as np

from ..compiled import load_c_peer
from .equations import Equations

LIBRARIES = ("sundials_cvode", "sundials_arkode", "sundials_nvecserial", "fftw3")
DOUBLES = np.ctypeslib.ndpointer(np.float64, flags="C")


class Method(IntEnum):
    CVODE_GMRES = 0
    CVODE_BIDIAGONAL = 1
    ARKODE_436 = 2
    ARKODE_548 = 3
    ARKODE_548B = 4


def sundials(method, workload):
    """FFTW measures its plans here, so that planning is not timed."""
    library = load_c_peer(Path(__file__).with_suffix(".c"), *LIBRARIES)
    library.equations_new.argtypes = [c_double, c_int, c_int, DOUBLES]
    library.equations_new.restype = c_void_p
    library.integrate.argtypes = [c_void_p, c_int, c_double, c_int, DOUBLES, DOUBLES]
    library.integrate.restype = c_long
    layout, times = Equations(workload), workload.times
    handle = c_void_p(library.equations_new(layout.R, layout.M, layout.speeds, layout.drivers))

    def run(rtol):
        states = np.empty((times.size, layout.start.size))
        layout.evaluations = library.integrate(handle, method, rtol, times.size, times, states)
        if layout.evaluations < 0:
            raise RuntimeError(f"SUNDIALS failed with code {layout.evaluations}")
        return layout.answer(states)

    weakref.finalize(run, library.equations_free, handle)
    return run
