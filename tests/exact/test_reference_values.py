"""Values found independently, by stepping the rate equations and from Bessel functions."""

from math import inf

import pytest

from maxwell_fast import exact


@pytest.mark.parametrize(
    ("R", "t", "u", "expected"),
    [
        (10, 5, 0, [1.8806351772e-01, 7.4268330937e-02, 2.3971747506e-03]),
        (10, 5, 0.3, [1.4225487531e-01, 3.5266194156e-02, 4.0807042572e-05]),
        (10, inf, 0, [1.9414564351e-01, 5.3799033211e-02, 3.8896290932e-03]),
        (10, inf, 0.3, [1.4928708055e-01, 2.8514704723e-02, 1.84038203e-05]),
        (100, 100, 0, [6.7181948909e-02, 1.7119615396e-02, 1.1749176403e-03]),
        (100, 100, 0.05, [6.5138753374e-02, 1.6067288844e-02, 7.6988629911e-04]),
        (100, inf, 0, [6.7188195041e-02, 1.7143339816e-02, 1.3307984724e-03]),
    ],
)
def test_small_sizes(R, t, u, expected):
    assert exact.Q_mv([1, 2, 10], u, R, t) == pytest.approx(expected, rel=2e-10, abs=0)


def test_joint_density():
    expected = [1.8364139348e-01, 1.0648922503e-01, 6.5436708127e-04]
    assert exact.P_mv([1, 2, 10], 0.3, 10, 5) == pytest.approx(expected, rel=1e-10, abs=0)


def test_large_sizes():
    expected = [1.262203e-08, 2.67180e-13]
    assert exact.P_m([1000, 10**6], 1e6, 1e6) == pytest.approx(expected, rel=2e-6, abs=0)


def test_density_is_not_the_printed_formula():
    assert exact.cluster_density(10, 2) == pytest.approx(0.53897, abs=5e-6)
