"""The engine and its peers behind one interface, described in `peers`."""

import warnings
from functools import cache, partial

import numpy as np

import maxwell_fast as mf

from .ladder import LOOSEST, TARGET_ERROR, loosest, trial
from .peers.python_driven import lsoda, rk45, sundae_cvode
from .peers.sundials import Method, sundials
from .workloads import SMALL


def through_solve(solve, workload, threads=1):
    times, v = workload.times, workload.u if workload.speeds else None

    def run(tol):
        # Some workloads leave more than 1e-6 of the cars above their sizes, by design.
        with warnings.catch_warnings(action="ignore", category=mf.OverflowWarning):
            found = solve(workload.R, times, v=v, max_size=workload.sizes, tol=tol, threads=threads)
        return (found.P_m, found.Q_mv), found.stats.evaluations

    return run


ENGINE = "engine"
PYTHON_PEERS = {
    "reference": partial(through_solve, mf.reference.solve),
    "RK45": rk45,
    "LSODA": lsoda,
    "scikit-sundae": sundae_cvode,
}
COMPILED_PEERS = {f"C {m.name.replace('_', ' ')}": partial(sundials, m) for m in Method}
SOLVERS = {ENGINE: partial(through_solve, mf.solve), **PYTHON_PEERS, **COMPILED_PEERS}


def error_on(workload, answer):
    (P, Q), _ = answer
    return workload.error(
        np.concatenate([P[:, None], Q], axis=1) if workload.speeds else P[:, None]
    )


@cache
def tuned(solver, workload):
    """A solver's `run` on a workload, and its trial at the loosest tolerance that will do."""
    run = SOLVERS[solver](workload)
    error_of = partial(error_on, workload)
    # RK45's step is set by stability, so it costs the same at any tolerance, and takes minutes.
    if solver == "RK45" and workload != SMALL:
        found = trial(run, error_of, tuned(solver, SMALL)[1].tolerance / 10)
        if found.error <= TARGET_ERROR:
            return run, found
    return run, loosest(run, error_of, start=_first_guess(solver, workload))


def _first_guess(solver, workload):
    """Spares a peer many long trials. The search still climbs from a guess that is too tight."""
    if solver == ENGINE:
        return LOOSEST
    if workload != SMALL:
        return 2 * tuned(solver, SMALL)[1].tolerance
    return TARGET_ERROR if solver == "RK45" else 1000 * TARGET_ERROR
