"""The engine and its peers behind one interface, described in `peers`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import dropwhile

import numpy as np

import maxwell_fast as mf

from .kept import Kept
from .ladder import LOOSEST, TARGET_ERROR, fastest, loosest, remembered, trial
from .peers.equations import RANGES, misfits
from .peers.python_driven import lsoda, rk45, sundae_cvode
from .peers.sundials import Method, sundials
from .workloads import SMALL, TINY


def through_solve(solve, workload, threads=1):
    times, v = workload.times, workload.u if workload.speeds else None

    def run(tol):
        # Some workloads leave more than 1e-6 of the cars above their sizes, by design.
        with warnings.catch_warnings(action="ignore", category=mf.OverflowWarning):
            found = solve(
                workload.passing, times, v=v, max_size=workload.sizes, tol=tol,
                initial=workload.initial, threads=threads,
            )  # fmt: skip
        return (found.P_m, found.Q_mv), found.stats.evaluations, found.stats.stepped_sizes

    return run


@dataclass(frozen=True)
class Solver:
    """`make(workload)` gives its `run`. With a bin, `make` also takes the range to step."""

    make: Callable
    sources: tuple[str, ...] = ()
    compiled: bool = False
    has_bin: bool = False


IN_PYTHON = ("peers/python_driven.py", "peers/equations.py")
IN_C = (
    *("peers/sundials.py", "peers/sundials.c", "peers/equations.py", "peers/equations.h"),
    *("peers/overflow_bin.h", "peers/convolution.h", "peers/vector.h"),
)
IN_SUNDIALS = {f"C {m.name.replace('_', ' ')}": partial(sundials, m) for m in Method}
ENGINE = "engine"
PEERS = {
    "reference": Solver(partial(through_solve, mf.reference.solve), (mf.reference.__file__,)),
    "RK45": Solver(rk45, IN_PYTHON),
    "LSODA": Solver(lsoda, IN_PYTHON),
    "scikit-sundae": Solver(sundae_cvode, IN_PYTHON),
    **{name: Solver(make, IN_C, compiled=True) for name, make in IN_SUNDIALS.items()},
}
PEERS |= {
    f"{name} with bin": replace(peer, has_bin=True)
    for name, peer in PEERS.items()
    if name == "LSODA" or "ARKODE" in name
}
SOLVERS = {ENGINE: Solver(partial(through_solve, mf.solve)), **PEERS}


def error_on(workload, answer):
    P, Q = answer[0]
    return workload.error(
        np.concatenate([P[:, None], Q], axis=1) if workload.speeds else P[:, None]
    )


@cache
def tuned(name, workload):
    """A solver's `run` on a workload, and its trial at the quickest setting that will do."""
    solver, error_of = SOLVERS[name], partial(error_on, workload)

    @cache
    def run_on(stepped):
        return solver.make(workload, stepped) if stepped else solver.make(workload)

    def search():
        start = _first_guess(name, workload)
        if solver.has_bin:
            return fastest(run_on, error_of, _hopeful_ranges(workload), start=start, tight=1e-8)
        # RK45's step is set by stability, so it costs the same at any tolerance, and takes minutes.
        if name == "RK45" and workload not in (TINY, SMALL):
            found = trial(run_on(None), error_of, start / 20)
            if found.error <= TARGET_ERROR:
                return found
        return loosest(run_on(None), error_of, start=start)

    if name == ENGINE:
        found = search()
    else:
        found = remembered(Kept(f"{name}, {workload}", solver.sources), run_on, error_of, search)
    return run_on(found.range), found


def _hopeful_ranges(workload):
    """Leaves out those above which even the exact sizes are far from geometric."""
    ranges = (M for M in RANGES if workload.sizes > M)
    return dropwhile(lambda M: misfits(workload.exact_rows, M).max() > 2 * TARGET_ERROR, ranges)


def _first_guess(name, workload):
    """Spares a peer many long trials. The search still climbs from a guess that is too tight."""
    if name == ENGINE or workload == TINY:
        return LOOSEST
    if workload != SMALL:
        return 2 * tuned(name, SMALL)[1].tolerance
    return TARGET_ERROR if name == "RK45" else 1000 * TARGET_ERROR
