"""Peers that call a NumPy right-hand side."""

import warnings

import numpy as np
import pytest
from scipy.integrate import ODEintWarning, odeint, solve_ivp
from scipy.linalg.blas import dtbsv

from .equations import Equations

MOST_STEPS = 10**5


def rk45(workload):
    equations, times = Equations(workload), workload.times

    def run(rtol):
        equations.evaluations = 0
        with np.errstate(all="ignore"):
            found = solve_ivp(
                equations.rates, (0, times[-1]), equations.start, t_eval=times,
                rtol=rtol, atol=rtol * equations.atol_per_rtol,
            )  # fmt: skip
        if not found.success:
            raise RuntimeError(found.message)
        return equations.answer(found.y.T)

    return run


def lsoda(workload):
    """Through odeint, which unlike solve_ivp keeps the loop over steps out of Python."""
    equations = Equations(workload)

    def run(rtol):
        equations.evaluations = 0
        with (
            warnings.catch_warnings(action="ignore", category=ODEintWarning),
            np.errstate(all="ignore"),
        ):
            states, report = odeint(
                equations.rates, equations.start, np.r_[0, workload.times], tfirst=True,
                Dfun=equations.bidiagonal, ml=0, mu=1, mxstep=MOST_STEPS, full_output=True,
                rtol=rtol, atol=rtol * equations.atol_per_rtol,
            )  # fmt: skip
        if "successful" not in report["message"]:
            raise RuntimeError(report["message"])
        return equations.answer(states[1:])

    return run


def sundae_cvode(workload):
    """BDF with GMRES, preconditioned by the escape terms; adding c costs evaluations."""
    cvode = pytest.importorskip("sksundae.cvode", reason="this peer needs scikit-sundae")
    equations = Equations(workload)
    band = np.empty((2, equations.start.size), order="F")

    def rates(t, y, out):
        out[:] = equations.rates(t, y)

    def prepare(t, y, rates, jacobian_is_fresh, renewed, gamma):
        band[0], band[1] = -gamma * equations.loss, 1 + gamma * equations.loss
        renewed[0] = True

    def apply(t, y, rates, residual, out, gamma, tolerance, side):
        out[:] = dtbsv(1, band, residual)

    def run(rtol):
        equations.evaluations = 0
        solver = cvode.CVODE(
            rates, linsolver="gmres", precond=cvode.CVODEPrecond(prepare, apply),
            rtol=rtol, atol=rtol * equations.atol_per_rtol, max_num_steps=MOST_STEPS,
        )  # fmt: skip
        with np.errstate(all="ignore"):
            found = solver.solve(np.r_[0, workload.times], equations.start)
        if not found.success:
            raise RuntimeError(found.message)
        return equations.answer(found.y[1:])

    return run
