"""The peers in sundials.c."""

import weakref
from ctypes import c_double, c_int, c_long, c_void_p
from enum import IntEnum
from pathlib import Path

import numpy as np

from ..compiled import DOUBLES, INTEGERS, load_c_peer
from .equations import RANGES, drivers, misfits, starting_row

LIBRARIES = ("sundials_cvode", "sundials_arkode", "sundials_nvecserial", "fftw3")
NEGLIGIBLE = 1e-8


class Method(IntEnum):
    CVODE_GMRES = 0
    CVODE_BIDIAGONAL = 1
    ARKODE_436 = 2
    ARKODE_548 = 3
    ARKODE_548B = 4


def row_ranges(workload, stepped):
    """`stepped` for P_m, and for each speed the shortest range whose tail is as nearly geometric.

    The peer is told this by the exact answer, where the engine has to find it out.
    """
    if not workload.speeds:
        return [stepped]
    lengths = np.array([*(M for M in RANGES if stepped > M), stepped])
    misfit = np.array([misfits(workload.exact_rows, M).max(axis=0) for M in lengths])
    suffices = misfit <= max(misfit[-1, 0], NEGLIGIBLE)
    suffices[-1] = True
    by_speed = lengths[suffices.argmax(axis=0)][1:]
    return [stepped, *by_speed, *by_speed]


def sundials(method, workload, stepped=None):
    """Steps every size, or only `stepped` and an overflow bin. Planning FFTs is not timed."""
    library = load_c_peer(Path(__file__).with_suffix(".c"), *LIBRARIES)
    library.equations_new.argtypes = [c_int, c_int, INTEGERS, DOUBLES]
    library.equations_new.restype = c_void_p
    # An array that is checked at each call would cost a short run a tenth of its time.
    library.integrate.argtypes = [
        c_void_p, c_int, c_double, c_double, c_void_p, c_int, c_void_p, c_void_p, c_int, c_void_p,
    ]  # fmt: skip
    library.integrate.restype = c_long

    has_bin, shares = stepped is not None, drivers(workload)
    ranges = row_ranges(workload, stepped) if has_bin else [workload.sizes] * shares.size
    rows = zip(shares, ranges, strict=True)
    start = np.concatenate([share * starting_row(workload, M, has_bin) for share, M in rows])
    handle = c_void_p(library.equations_new(workload.speeds, has_bin, np.intc(ranges), shares))
    _, ends, R = np.transpose(workload.legs)
    stops = np.union1d(workload.times, ends)
    asked = np.searchsorted(stops, workload.times) if workload.zones else slice(None)
    start_at, stops_at, R_at = (x.ctypes for x in (start, stops, R[np.searchsorted(ends, stops)]))

    def run(rtol):
        sizes = np.zeros((stops.size, 1 + workload.speeds, workload.sizes))
        evaluations = library.integrate(
            handle, method, rtol, workload.R, start_at, stops.size, stops_at, R_at,
            workload.sizes, sizes.ctypes,
        )  # fmt: skip
        if evaluations < 0:
            raise RuntimeError(f"SUNDIALS failed with code {evaluations}")
        return (sizes[asked, 0], sizes[asked, 1:]), evaluations, ranges[0]

    weakref.finalize(run, library.equations_free, handle)
    return run
