"""Peers that call a NumPy right-hand side."""

import warnings

import numpy as np
import pytest
from scipy.integrate import ODEintWarning, odeint, solve_ivp
from scipy.linalg.blas import dtbsv

from .equations import Equations, WithOverflowBin

MOST_STEPS = 10**5


def leg_by_leg(workload, equations, integrate):
    """A peer's `run`. `integrate(y, times, rtol)` gives the states at all times but the first."""
    times = workload.times

    def run(rtol):
        equations.evaluations, y, found = 0, equations.start, []
        for start, end, R in workload.legs:
            equations.set_R(R)
            asked = times[(start < times) & (times <= end)]
            with np.errstate(all="ignore"):
                states = integrate(y, np.unique([start, *asked, end]), rtol)
            y = states[-1]
            found.append(states[: asked.size])
        return equations.answer(np.concatenate(found))

    return run


def rk45(workload):
    equations = Equations(workload)

    def integrate(y, times, rtol):
        found = solve_ivp(
            equations.rates, times[[0, -1]], y, t_eval=times[1:],
            rtol=rtol, atol=rtol * equations.atol_per_rtol,
        )  # fmt: skip
        if not found.success:
            raise RuntimeError(found.message)
        return found.y.T

    return leg_by_leg(workload, equations, integrate)


def lsoda(workload, stepped=None):
    """Through odeint, which unlike solve_ivp keeps the loop over steps out of Python.

    Steps every size, or only `stepped` and an overflow bin.
    """
    equations = WithOverflowBin(workload, stepped) if stepped else Equations(workload)

    def integrate(y, times, rtol):
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            states, report = odeint(
                equations.rates, y, times, tfirst=True,
                Dfun=equations.bidiagonal, ml=0, mu=1, mxstep=MOST_STEPS, full_output=True,
                rtol=rtol, atol=rtol * equations.atol_per_rtol,
            )  # fmt: skip
        if "successful" not in report["message"]:
            raise RuntimeError(report["message"])
        return states[1:]

    return leg_by_leg(workload, equations, integrate)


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

    def integrate(y, times, rtol):
        solver = cvode.CVODE(
            rates, linsolver="gmres", precond=cvode.CVODEPrecond(prepare, apply),
            rtol=rtol, atol=rtol * equations.atol_per_rtol, max_num_steps=MOST_STEPS,
        )  # fmt: skip
        # Given two times, `solve` would keep every step between them.
        solver.init_step(times[0], y)
        found = [solver.step(time) for time in times[1:]]
        if failures := [each.message for each in found if not each.success]:
            raise RuntimeError(failures[0])
        return np.array([each.y for each in found])

    return leg_by_leg(workload, equations, integrate)
