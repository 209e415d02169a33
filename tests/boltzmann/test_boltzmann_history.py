"""The Boltzmann equation with a Schedule and from any start."""

from math import inf

import numpy as np
import pytest

import maxwell_fast as mf
from maxwell_fast import exact
from maxwell_fast.boltzmann._problem import Problem
from maxwell_fast.boltzmann._solve import solve_problem

ZONES = mf.Schedule([0, 3, 5], [5, inf, 2])


@pytest.mark.parametrize(
    ("R", "t", "initial", "max_size"),
    [
        (ZONES, [6, 3, inf, 4], [1], None),
        (ZONES, [6, 0], [0, 0, 1 / 3], 2),
        (inf, [300], [0, 0, 1 / 3], None),
        (1e6, [100], [0] * 9 + [0.1], None),
        (mf.Schedule([0, 30], [inf, 1]), [32], [1], None),
    ],
)
def test_a_constant_collision_rate_gives_the_maxwell_model(R, t, initial, max_size):
    t, none, tol = np.array(t, dtype=float), np.empty(0), 1e-3
    start = {"constant_rate": True, "initial": np.array(initial, dtype=float)}
    found = solve_problem(Problem(R, t, mf.UniformSpeeds(), tol, none, none, **start), max_size)
    assert (abs(found.P_m - exact.P_m(found.m, R, t[:, None], initial)) @ found.m).max() < tol
    assert found.cluster_density == pytest.approx(exact.cluster_density(R, t, initial), rel=tol)
    assert found.flux == pytest.approx(exact.flux(R, t, None, initial), rel=tol)


def test_it_stays_near_the_simulation_at_any_car_density():
    case = {"R0": ZONES, "t": [0, 6], "initial": [0.5, 0, 0.5], "v": [0.3]}
    found = mf.boltzmann.solve(**case, tol=1e-4)
    real = mf.simulate(**case, cars=10_000, seed=0, window=0.2)
    assert found.R is ZONES
    assert found.P_m @ found.m == pytest.approx([2, 2], rel=1e-4)
    for name in ("cluster_density", "flux", "car_velocity", "cluster_velocity"):
        assert getattr(found, name) == pytest.approx(getattr(real, name), rel=0.06)
    assert found.Q_mv[..., :3] == pytest.approx(real.Q_mv[..., :3], abs=0.05)


def test_the_steady_state_forgets_a_huge_platoon():
    found = mf.boltzmann.solve(ZONES, inf, initial=[0] * 99_999 + [2e-5], tol=1e-3)
    assert found.P_m == pytest.approx(2 * mf.boltzmann.solve(4, inf, tol=1e-3).P_m)
