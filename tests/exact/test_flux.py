from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from maxwell_fast import exact
from tests.exact import paper
from tests.exact.paper import mp


def steady_g_integral(u, R):
    """An antiderivative of the steady g in u."""
    r = mp.sqrt(1 + 2 * mp.mpf(R) * u)
    return (r + (r - r**3 / 3) / (2 * R)) / R


@pytest.mark.parametrize("R", [1e-12, 1e-3, 1.0, 1e3, 1e12])
def test_steady_uniform(R):
    expected = steady_g_integral(1, R) - steady_g_integral(0, R)
    assert exact.flux(R) == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize("t", [1e-12, 1.0, 1e12])
def test_no_passing_uniform(t):
    half = mp.mpf(t) / 2
    expected = (half - mp.log1p(half)) / half**2
    assert exact.flux(inf, t) == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("speeds", "cdf", "R", "t", "log_v"),
    [
        (stats.expon(), lambda v: -mp.expm1(-v), 20, 7, (-40, 4, 0.25)),
        (stats.expon(), lambda v: -mp.expm1(-v), 1e12, 1e11, (-52, 4, 0.125)),
        (stats.weibull_min(6), lambda v: -mp.expm1(-(v**6)), 1e12, inf, (-36, 1, 1 / 32)),
        (stats.weibull_min(0.5), lambda v: -mp.expm1(-mp.sqrt(v)), 1e-12, 1e-12, (-36, 8, 0.25)),
        (stats.lomax(1.2), lambda v: 1 - (1 + v) ** -mp.mpf(1.2), 5, inf, (-38, 180, 0.25)),
    ],
)
def test_unbounded_speeds(speeds, cdf, R, t, log_v):
    # J = ∫ g dv by the trapezoid rule in log v, which converges exponentially.
    with mp.workdps(100):
        expected = log_v[2] * sum(v * paper.g(cdf(v), R, t) for v in map(mp.exp, np.arange(*log_v)))
    assert exact.flux(R, t, speeds) == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize("R", [0.5, 1e4])
def test_histogram_with_hundreds_of_kinks_and_gaps(R):
    counts = np.random.default_rng(1).poisson(3, 500) + np.eye(500)[0]
    edges = np.linspace(40, 140, 501)
    u = np.r_[0, counts.cumsum()] / counts.sum()
    expected = edges[0]
    for low, high, width in zip(u, u[1:], np.diff(edges), strict=False):
        area = steady_g_integral(high, R) - steady_g_integral(low, R)
        expected += width * (area / (high - low) if high > low else paper.g(low, R, inf))
    speeds = stats.rv_histogram((counts, edges))
    assert exact.flux(R, speeds=speeds) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("speeds", [stats.norm(90, 12), stats.norm(), stats.lognorm(1.0)])
def test_flux_starts_at_the_mean_speed_even_without_isf(speeds):
    bare = SimpleNamespace(cdf=speeds.cdf, pdf=speeds.pdf, ppf=speeds.ppf)
    assert exact.flux(3, 0, speeds) == pytest.approx(speeds.mean(), rel=1e-13, abs=1e-14)
    assert exact.flux(3, 0, bare) == pytest.approx(speeds.mean(), rel=1e-12, abs=1e-13)


@pytest.mark.parametrize("speeds", [stats.invgauss(0.15), stats.pearson3(-2), stats.powernorm(4)])
def test_distributions_whose_far_quantiles_fail(speeds):
    assert exact.flux(3, 0, speeds) == pytest.approx(speeds.mean(), abs=1e-11)


def test_no_passing_for_ever_gives_the_lowest_speed():
    assert exact.flux([inf, 1e-20], speeds=stats.uniform(60, 40)) == pytest.approx([60, 80])


def test_speeds_without_a_mean_are_refused():
    with pytest.raises(ValueError, match="no finite mean"):
        exact.flux(1, speeds=stats.halfcauchy())
