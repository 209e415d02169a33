"""Prints the resident memory that one solve adds, and the size of its result, in bytes.

Run in a fresh process: python -m bench.peak_memory R SIZES SPEEDS THREADS TOL
"""

import re
import sys
import warnings
from pathlib import Path

import maxwell_fast as mf
from maxwell_fast._solution.fields import arrays_of

from .workloads import Workload

STATUS = Path("/proc/self/status")


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+) kB", STATUS.read_text())[1])


def main(R, sizes, speeds, threads, tol):
    workload = Workload(R, int(sizes), int(speeds))
    v = workload.u if speeds else None
    warnings.simplefilter("ignore", mf.OverflowWarning)
    # A tiny solve first, so that the pages of the code itself are not counted.
    mf.solve(10, 1, v=v, threads=threads)
    before = resident("VmRSS")
    solution = mf.solve(R, workload.times, v=v, max_size=sizes, tol=tol, threads=threads)
    # Unlike getrusage's peak, this one is not inherited from the parent process.
    print(resident("VmHWM") - before, sum(x.nbytes for x in arrays_of(solution).values()))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
