"""P, G, c and the flux of the Boltzmann equation, against other ways to find them."""

import numpy as np
import pytest
from scipy import integrate, stats

import maxwell_fast as mf
from maxwell_fast._speeds import distribution
from maxwell_fast.boltzmann._problem import Problem
from maxwell_fast.boltzmann._velocities import solve_velocities, velocity_fields

GAPPED = stats.rv_histogram(([1, 4, 0, 9, 3], [0.6, 0.7, 0.8, 1.1, 1.2, 1.5]), density=False)


def velocities(R0, t, speeds=None, tol=1e-6, v=()):
    """The fields that need no sizes; densities are per driver."""
    speeds, v = distribution(speeds), np.array(v, dtype=float)
    problem = Problem(R0, np.atleast_1d(t), speeds, tol, v, speeds.cdf(v))
    return velocity_fields(problem, *solve_velocities(problem))


def second_order_equation(R0, speeds):
    """R₀QQ″ = P₀, as y y″ = R₀P₀ for y = R₀Q. Gives c, the flux, and y(v) = P₀/P.

    The steady equation for G makes h = ∫ (v′ − v) G dv′, over v′ > v, obey (h/y)′ = −(1 − I₀)/y².
    The flux is the lowest speed plus h there.
    """

    def rates(v, state):
        y, slope, _ = state
        return [slope, R0 * speeds.pdf(v) / y, (1 - speeds.cdf(v)) / y**2]

    ends = speeds.ppf(np.array([1e-18, 1 - 1e-14]))
    found = integrate.solve_ivp(
        rates, ends, [1, 0, ends[0]], "DOP853", rtol=1e-12, atol=1e-14, dense_output=True
    )
    return found.y[1, -1] / R0, found.y[2, -1], lambda v: found.sol(v)[0]


def test_reference_value():
    assert mf.boltzmann.solve(10, np.inf).cluster_density == pytest.approx(0.546460, abs=5e-7)


@pytest.mark.parametrize(
    ("R0", "speeds", "tol"),
    [
        (10, None, 1e-10),
        (1e6, None, 1e-3),
        (1e6, None, 1e-7),
        (1e12, None, 1e-6),
        (100, stats.expon(), 1e-6),
        (30, stats.norm(9, 1), 1e-6),
    ],
)
def test_steady_state_solves_the_second_order_equation(R0, speeds, tol):
    v = distribution(speeds).ppf(np.append(np.geomspace(0.1 / R0**0.5, 0.9, 9), 0.5))
    c, flux, y = second_order_equation(R0, distribution(speeds))
    found = velocities(R0, np.inf, speeds, tol, v)
    assert found["cluster_density"] == pytest.approx(c, rel=tol)
    assert found["flux"] == pytest.approx(flux, rel=tol)
    assert found["cluster_velocity"][0] == pytest.approx(1 / y(v), rel=10 * tol)


def test_steady_cars_are_resolved_through_the_boundary_layer():
    R0, v = 1e6, np.geomspace(1e-5, 0.9, 8)
    *_, y = second_order_equation(R0, distribution(None))
    faster = np.geomspace(v, 1, 2001)
    integrand = faster * (1 - faster) / y(faster.ravel()).reshape(faster.shape) ** 2
    h_over_y = integrate.simpson(integrand, x=np.log(faster), axis=0)
    G = (1 + R0 * h_over_y) / y(v)
    assert velocities(R0, np.inf, v=v)["car_velocity"][0] == pytest.approx(G, rel=1e-5)


def discrete_speeds(R0, t, speeds, count):
    """The equations for `count` equally likely speeds, with every pair's rate written out."""
    v = speeds.ppf((np.arange(count) + 0.5) / count)
    U = np.maximum(v[:, None] - v, 0) / count

    def rates(_, state):
        P, G = state.reshape(2, -1)
        return np.r_[(1 - P) / R0 - P * (U @ P), (1 - G) / R0 - G * (U @ P) + P * (G @ U)]

    found = integrate.solve_ivp(
        rates, (0, t[-1]), np.ones(2 * count), "DOP853", t, rtol=1e-10, atol=1e-12
    )
    P, G = found.y.reshape(2, count, -1)
    return np.array([P.mean(axis=0), v @ G / count, v @ P / P.sum(axis=0)])


@pytest.mark.parametrize(("R0", "speeds"), [(7, None), (np.inf, None), (20, GAPPED)])
def test_transient_matches_many_discrete_speeds(R0, speeds):
    t = np.array([0.5, 4, 25])
    coarse, fine = (discrete_speeds(R0, t, distribution(speeds), n) for n in (170, 340))
    found = velocities(R0, t, speeds)
    names = ["cluster_density", "flux", "mean_cluster_speed"]
    np.testing.assert_allclose([found[name] for name in names], (4 * fine - coarse) / 3, rtol=1e-6)


@pytest.mark.parametrize(
    ("mu", "exponent"), [(-0.75, 1 / 5), (-0.5, 1 / 3), (1, 1 / 2), (2, 1 / 2)]
)
def test_steady_density_has_the_papers_exponent(mu, exponent):
    speeds = stats.powerlaw(mu + 1)
    low, high = (velocities(R0, np.inf, speeds, 1e-3)["cluster_density"] for R0 in (1e9, 1e10))
    assert np.log10(low / high) == pytest.approx(exponent, abs=2e-3)


def test_units_and_frame_of_speed_do_not_matter():
    plain = velocities(10, [3, np.inf])
    kmh = velocities(10 / 40, [3 / 40, np.inf], stats.uniform(70, 40))
    np.testing.assert_allclose(kmh["cluster_density"], plain["cluster_density"], rtol=1e-6)
    np.testing.assert_allclose((kmh["flux"] - 70) / 40, plain["flux"], rtol=1e-6)


def test_light_traffic_follows_for_one_passing_time_a_collision():
    for R0 in (1e-12, 1e-7):
        result = mf.boltzmann.solve(R0, np.inf, max_size=2)
        assert result.P_m[0, 1] == pytest.approx(R0 / 6, rel=1e-4, abs=0)


def test_densities_are_per_unit_of_speed_and_zero_outside_the_range():
    result = mf.boltzmann.solve(5, [0, 2], speeds=stats.beta(0.5, 1), v=[0, 0.25, 2], tol=1e-4)
    for density in (result.cluster_velocity, result.car_velocity, result.P_mv[..., 0]):
        np.testing.assert_allclose(density[0], [np.inf, 1, 0])
    np.testing.assert_allclose(result.Q_mv[0, :, 0], [1, 0.5, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"R0": 1e13}, r"R0 must lie in \[1e-12, 1e\+12\]"),
        ({"tol": 1e-12}, "tol must be at least 1e-10"),
        ({"speeds": stats.cauchy()}, "tail too heavy"),
        ({"max_size": 2**26}, "max_size is too large"),
        ({"max_size": 2**25, "v": np.linspace(0, 1, 999)}, "GB"),
    ],
)
def test_requests_beyond_the_limits_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        mf.boltzmann.solve(**{"R0": 1, "t": 1} | change)
