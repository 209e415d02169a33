"""Moments of speed by size. Those of the other two models are tested with their solvers."""

import numpy as np
import pytest
from scipy import stats

import maxwell_fast as mf


@pytest.mark.parametrize(("R", "speeds"), [(30, stats.gamma(3)), (np.inf, stats.uniform(2, 3))])
def test_maxwell_moments_integrate_the_exact_joint_density(R, speeds):
    m = np.array([1, 2, 10, 40])
    low, high = speeds.ppf([0, 1 - 1e-11])
    x, weights = np.polynomial.legendre.leggauss(80)
    v, weights = low + (high - low) * (1 + x) / 2, weights * (high - low) / 2
    joint = mf.exact.P_mv(m[:, None], v, R, 20, speeds)
    density, first, second = (joint @ (weights * v**k) for k in range(3))
    found = mf.hydrodynamics(mf.solve(R, [20, 0]), speeds)
    np.testing.assert_allclose(found.density[0, m - 1], density, rtol=1e-5)
    np.testing.assert_allclose(found.mean_speed[0, m - 1], first / density, rtol=1e-5)
    variance = second / density - (first / density) ** 2
    np.testing.assert_allclose(found.speed_variance[0, m - 1], variance, rtol=1e-4)

    assert found.mean_speed[1, 0] == pytest.approx(speeds.mean())
    assert found.speed_variance[1, 0] == pytest.approx(speeds.var())
    assert np.isnan(found.mean_speed[1, 1:]).all()


def test_maxwell_moments_of_a_short_range_are_those_of_the_whole():
    with pytest.warns(mf.OverflowWarning):
        short = mf.hydrodynamics(mf.solve(30, np.inf, max_size=3))
    whole = mf.hydrodynamics(mf.solve(30, np.inf))
    np.testing.assert_allclose(short.mean_speed, whole.mean_speed[:, :3], rtol=1e-5)
    carried = np.nansum(whole.m * whole.density * whole.mean_speed)
    assert carried == pytest.approx(mf.exact.flux(30), rel=1e-5)


def test_a_given_initial_state_has_the_same_speeds_at_every_size():
    found = mf.hydrodynamics(mf.solve(5, 0, initial=[0.2, 0, 0.7], max_size=3))
    np.testing.assert_allclose(found.mean_speed[0], [1 / 2, np.nan, 1 / 2])
    np.testing.assert_allclose(found.speed_variance[0], [1 / 12, np.nan, 1 / 12])


def test_a_simulation_brings_its_standard_errors():
    found = mf.hydrodynamics(mf.simulate(1, 0, cars=1000, seed=0, replicas=100))
    assert found.mean_speed_error[0, 0] == pytest.approx(np.sqrt(1 / 12 / 1e5), rel=0.25)
    assert found.speed_variance_error[0, 0] == pytest.approx(np.sqrt(1 / 180 / 1e5), rel=0.25)


def test_forgotten_speeds_and_other_arguments_are_refused():
    with pytest.raises(ValueError, match="solved with"):
        mf.hydrodynamics(mf.solve(5, 1, speeds=stats.expon(), v=0.5))
    with pytest.raises(TypeError, match="result"):
        mf.hydrodynamics(10)
