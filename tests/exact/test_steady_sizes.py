"""The steady sizes against their Bessel-function forms, which the code does not use."""

import numpy as np
import pytest
from scipy import special

from maxwell_fast import exact
from tests.exact.paper import mp

SMALLEST_NORMAL = np.finfo(float).tiny


def steady_constants(R):
    c = 2 / (1 + mp.sqrt(1 + 2 * mp.mpf(R)))
    return c, c / (1 - c)


def sum_over_poles(m, R, count=400):
    """P_m = c a Σ y (1 + y)^(−m−1), with y = (ax/2)² and x J₁(x) = (2/a) J₀(x)."""
    c, a = map(float, steady_constants(R))
    low, high = np.r_[0, special.jn_zeros(1, count - 1)], special.jn_zeros(0, count)
    for _ in range(80):
        x = (low + high) / 2
        below = (x * special.j1(x) - 2 / a * special.j0(x)) * (-1) ** np.arange(count) < 0
        low, high = np.where(below, x, low), np.where(below, high, x)
    y = (a * x / 2) ** 2
    return np.exp(np.log(c * a * y) - (m[:, None] + 1) * np.log1p(y)).sum(axis=1)


def cauchy_integral(m, u, R, count=24):
    """Q_m from the generating function c ρ z/(1 + (a/2) x I_ν′(x)/I_ν(x)), for small m."""
    c, a = steady_constants(R)
    u = mp.mpf(u)
    rho = (1 - u - c + 2 * u / (1 + mp.sqrt(1 + 2 * R * u))) / (1 - c)
    nu = 2 * mp.sqrt(abs(1 - rho)) / a
    totals = [0] * len(m)
    for k in range(count):  # the upper half circle; the lower is its conjugate
        z = mp.expjpi(mp.mpf(2 * k + 1) / count / 2) / 8
        # x I_ν′/I_ν = ν + x²/(2(ν + 1) + x²/(2(ν + 2) + …))
        square, fraction = 4 * rho * (1 - z) / a**2, 0
        for n in range(30 + int(12 * R**0.25), 0, -1):
            fraction = square / (2 * (nu + n) + fraction)
        value = c * rho * z / (1 + a / 2 * (nu + fraction)) / count
        totals = [total + value / z**size for total, size in zip(totals, m, strict=True)]
    return np.array([total.real for total in totals])


@pytest.mark.parametrize("R", [1e-12, 1e-6, 0.01, 1, 10, 1e3, 1e4, 1e8, 1e12])
def test_relative_accuracy_until_underflow(R):
    m = np.unique(np.geomspace(max(6, R * 1e-3), 700 * max(R, 1), 400).round())
    expected, found = sum_over_poles(m, R), exact.P_m(m, R)
    normal = expected > SMALLEST_NORMAL
    assert expected[-1] == 0 == found[-1]
    assert found[normal] == pytest.approx(expected[normal], rel=1e-10, abs=0)
    assert found[~normal] == pytest.approx(expected[~normal], abs=1e-10 * SMALLEST_NORMAL)


@pytest.mark.parametrize("R", [1e-3, 3, 1e4])
@pytest.mark.parametrize("u", [0, 0.02, 0.9])
def test_small_sizes_by_speed(R, u):
    m = [1, 2, 3, 5, 10, 20]
    with mp.workdps(130):
        expected = cauchy_integral(m, u, R)
    assert exact.Q_mv(m, u, R) == pytest.approx(expected.astype(float), rel=1e-11, abs=0)


@pytest.mark.parametrize("R", [1e-12, 1e-3, 10, 1e4, 1e8, 1e12])
def test_smallest_sizes_solve_the_steady_equation(R):
    m = np.arange(1, 21)
    P, c = exact.P_m(np.arange(1, 22), R), exact.cluster_density(R)
    gain = m * P[1:] / R + np.r_[c * c, np.convolve(P, P)[:19]] / 2
    assert gain == pytest.approx(((m - 1) / R + c) * P[:-1], rel=1e-11, abs=0)


def test_a_billion_sizes_hold_every_car():
    R, head = 1e8, np.arange(1, 10**6 + 1)
    # Far out the sum is an integral; in log m the trapezoid rule needs few points.
    tail = np.geomspace(head[-1], 20 * R, 200_001).round()
    for t in R / 10, np.inf:
        cars = tail * exact.P_m(tail, R, t)
        beyond = np.diff(tail) @ (cars[1:] + cars[:-1]) / 2 - cars[0] / 2
        assert head @ exact.P_m(head, R, t) + beyond == pytest.approx(1, abs=1e-9)
