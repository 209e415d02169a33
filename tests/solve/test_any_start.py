"""Starts other than lone cars, and an R that changes."""

from math import inf

import numpy as np
import pytest

import maxwell_fast as mf
from tests.solve.plain import misplaced

ZONES = mf.Schedule(t=[0, 3, 5], R=[5, inf, 2])
THREES = [0, 0, 1 / 3]
both_solvers = pytest.mark.parametrize("solve", [mf.solve, mf.reference.solve])


def on_a_lattice(m, k, t):
    """Without passing, from platoons of k at unit car density."""
    x, j = t / (2 * k), m // k
    return (m % k == 0) * np.exp((j - 1) * -np.log1p(1 / x)) / (k * (1 + x) ** 2)


@both_solvers
@pytest.mark.parametrize(
    ("initial", "expected"),
    [
        (None, [3.27693754e-01, 7.90796661e-02, 1.39588328e-03]),
        (THREES, [3.24336246e-01, 6.98916080e-02, 1.81117763e-03]),
    ],
)
def test_reference_values_of_a_schedule(solve, initial, expected):
    sol = solve(ZONES, 6, initial=initial, tol=1e-10)
    np.testing.assert_allclose(sol.P_m[0, [0, 1, 9]], expected, rtol=1e-8)
    assert sol.R == ZONES


@both_solvers
@pytest.mark.parametrize("initial", [None, [0.1, 0, 0.5]])
def test_every_field_under_a_schedule(solve, initial):
    sol = solve(ZONES, [6, 0, 3, 4, 5, inf], v=[0, 0.3, 0.9], initial=initial)
    assert sol.check()


def test_a_thousand_legs_cost_in_proportion():
    def zones(legs):
        return mf.Schedule(np.arange(legs) / 2, np.resize([3, inf, 0.5, 8], legs))

    few, many = mf.solve(zones(100), 50), mf.solve(zones(1000), 500)
    assert many.stats.evaluations <= 11 * few.stats.evaluations
    assert misplaced(many.P_m, mf.exact.P_m(many.m, zones(1000), 500)) <= 3e-6


def test_a_short_leg_on_a_late_clock():
    late = mf.solve(mf.Schedule([0, 2.0**40], [2, inf]), 2.0**40 + 0.5)
    steady = mf.exact.P_m(late.m, 2)
    assert misplaced(late.P_m, mf.exact.P_m(late.m, inf, 0.5, steady)) <= 3e-6


@pytest.mark.parametrize(("t", "tol"), [(3e3, 1e-6), (3e4, 1e-3), (300, 1e-10)])
def test_a_lattice_without_passing(t, tol):
    sol = mf.solve(inf, t, initial=THREES, tol=tol)
    assert misplaced(sol.P_m, on_a_lattice(sol.m, 3, t)) <= 3 * tol


@pytest.mark.parametrize(("R", "max_size"), [(inf, None), ([inf, 0.5], 512), ([inf, 2], 9000)])
def test_a_lattice_on_a_stepper(R, max_size):
    cells = mf.Stepper(R, initial=THREES, max_size=max_size, tol=1e-4)
    for _ in range(5):
        cells.advance(200)
    found = np.atleast_2d(cells.P_m)[0]
    assert misplaced(found, on_a_lattice(cells.m, 3, 1000)) <= 3e-4


@pytest.mark.parametrize(
    ("R", "t", "initial"),
    [
        (1e6, 300, [0] * 9 + [0.1]),
        (inf, 2000, [1e-4, 0, 1 / 3]),
        (1e8, 2000, [0] * 29 + [0.01, 0.01]),
    ],
)
def test_near_a_lattice(R, t, initial):
    sol = mf.solve(R, t, initial=initial)
    assert misplaced(sol.P_m, mf.exact.P_m(sol.m, R, t, initial)) <= 3e-6 * sol.car_density


def test_zeros_at_the_end_of_a_start_cost_nothing():
    padded, plain = mf.solve(10, 3, initial=[1] + [0] * 999_999), mf.solve(10, 3, initial=[1])
    assert padded.stats == plain.stats
    np.testing.assert_array_equal(padded.P_m, plain.P_m)
    assert padded.initial.size == 10**6


@pytest.mark.parametrize(("R", "t"), [(10, inf), (10, 1e4), (1e4, 1)])
def test_a_huge_platoon_is_not_stepped_where_it_cannot_matter(R, t):
    platoon = np.zeros(100_000)
    platoon[-1] = 1e-5
    with pytest.warns(mf.OverflowWarning):
        sol = mf.solve(R, t, max_size=10, initial=platoon)
    assert sol.stats.stepped_sizes < 100
    assert misplaced(sol.P_m, mf.exact.P_m(sol.m, R, t, platoon)) <= 3e-6


def test_the_fastest_row_when_its_start_lies_above_the_range():
    platoons = np.eye(52)[-1] / 52
    with pytest.warns(mf.OverflowWarning):
        sol = mf.solve(0.26, 0.078, v=[1], max_size=2, initial=platoons)
    assert misplaced(sol.P_mv, mf.exact.P_mv(sol.m, 1, 0.26, 0.078, None, platoons)) <= 3e-6


def test_a_tiny_range_allows_for_platoons_that_shrink_untouched():
    platoons = np.eye(126)[-1] / 126
    with pytest.warns(mf.OverflowWarning):
        sol = mf.solve(29, 193, max_size=2, initial=platoons, tol=1e-10)
    assert misplaced(sol.P_m, mf.exact.P_m(sol.m, 29, 193, platoons)) <= 3e-10


def test_no_passing_for_ever_after_a_leg_with_passing():
    R = mf.Schedule([0, 4], [2, inf])
    with pytest.warns(mf.OverflowWarning, match="no size holds them"):
        sol = mf.solve(R, [inf, 5], v=[0, 0.5], max_size=60)
    assert (sol.overflow[0], sol.cluster_density[0], sol.P_mv[0].max()) == (1, 0, 0)
    assert misplaced(sol.P_m[1], mf.exact.P_m(sol.m, R, 5)) <= 3e-6


def test_each_leg_has_the_limits_of_R():
    with pytest.raises(ValueError, match="R must lie in"):
        mf.solve(mf.Schedule([0, 1], [1, 1e25]), 2)
    with pytest.raises(TypeError, match="assign R between calls"):
        mf.Stepper(ZONES)
