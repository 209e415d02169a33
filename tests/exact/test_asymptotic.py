"""Each approximation must close in on the exact result as it goes deeper into its range."""

from math import inf

import numpy as np
import pytest
from scipy import stats

from maxwell_fast import exact
from maxwell_fast.exact import asymptotic
from tests.exact import paper
from tests.exact.paper import mp

SPEEDS = stats.beta(2, 2)


def assert_converges(ratio_at):
    """`ratio_at(n)` is approximate over exact, with every "≪" a factor of n or more."""
    errors = [np.max(abs(ratio_at(n) - 1)) for n in (10.0, 100.0, 1000.0)]
    assert errors[2] < errors[1] / 5 < errors[0] / 25
    assert errors[2] < 0.02


@pytest.mark.parametrize(
    ("form", "m_and_R"),
    [
        ("small", lambda n: ([1, 2, 10], n**2)),
        ("power_law", lambda n: (n, n**3)),
        ("scaling", lambda n: (n**3 * np.array([1, 100, 500]) / 100, n**3)),
        ("tail", lambda n: (n**4 * round(np.log10(n)), n**4)),
    ],
)
def test_sizes(form, m_and_R):
    assert_converges(lambda n: asymptotic.P_m(*m_and_R(n), form=form) / exact.P_m(*m_and_R(n)))


@pytest.mark.parametrize("name", ["Q_mv", "P_mv"])
@pytest.mark.parametrize(
    "m_u_R",
    [
        lambda n: ([1, 4], 0.3, 100 * n**2),
        lambda n: (n, 3 / n**3, n**3),
        lambda n: (n, 1 / n, n**3),
    ],
)
def test_sizes_by_speed(name, m_u_R):
    def ratio(n):
        m, u, R = m_u_R(n)
        arguments = m, SPEEDS.ppf(u), R
        return getattr(asymptotic, name)(*arguments, SPEEDS) / getattr(exact, name)(
            *arguments, speeds=SPEEDS
        )

    assert_converges(ratio)


def test_sizes_by_speed_fail_where_the_printed_condition_still_holds():
    m, u, R = 1000, 0.3, 1e10
    assert m < 0.05 * np.sqrt(R) * u
    assert abs(asymptotic.Q_mv(m, u, R) / exact.Q_mv(m, u, R) - 1) > 0.05


@pytest.mark.parametrize("name", ["cluster_velocity", "car_velocity", "relaxation_time"])
@pytest.mark.parametrize(
    ("layer", "u_of"), [("inner", lambda n: n**-3), ("outer", lambda n: np.array([1 / n, 0.6]))]
)
def test_boundary_layers(name, layer, u_of):
    def ratio(n):
        v, R = SPEEDS.ppf(u_of(n)), n**2
        approximate = getattr(asymptotic, name)(v, R, SPEEDS, layer=layer)
        return approximate / getattr(exact, name)(v, R, speeds=SPEEDS)

    assert_converges(ratio)


AMPLITUDES = [
    (asymptotic.Q_amplitude, paper.Q),
    (asymptotic.cluster_velocity_amplitude, paper.P),
    (asymptotic.g_amplitude, paper.g),
    (asymptotic.car_velocity_amplitude, paper.G),
]


def true_amplitude(form, u, R, t):
    e_folds = t * paper.steady_Q(u, R)
    with mp.workdps(150 + int(e_folds / 2)):
        return float((form(u, R, t) - form(u, R, inf)) * mp.exp(e_folds))


@pytest.mark.parametrize("amplitude", [amplitude for amplitude, _ in AMPLITUDES])
@pytest.mark.parametrize(
    ("deck", "u_R_t"),
    [
        ("lower", lambda n: (0.1 / n**3, n**2, 5 * n**2)),
        ("middle", lambda n: (0.1 / n**3, n**2, 10 * n**4)),
        ("upper", lambda n: (0.3, n**2, 2 * n**2)),
    ],
)
def test_triple_deck(amplitude, deck, u_R_t):
    # The middle deck lies millions of e-folds out, beyond mpmath; "all" is tested below.
    assert_converges(lambda n: amplitude(*u_R_t(n), deck=deck) / amplitude(*u_R_t(n), deck="all"))


@pytest.mark.parametrize(("amplitude", "form"), AMPLITUDES)
@pytest.mark.parametrize(
    ("u", "R", "t"), [(1e-9, 1e4, 4e5), (3e-6, 1e4, 2e7), (0.3, 1e4, 6e3), (0.9, 0.5, 20)]
)
def test_late_amplitude_in_every_deck(amplitude, form, u, R, t):
    assert amplitude(u, R, t) == pytest.approx(true_amplitude(form, u, R, t), rel=1e-11, abs=0)


def test_range_of_sizes_by_speed_is_sharp():
    # The error is of the order of m^(3/2) u/(√R (1 − u)), here 0.1.
    errors = [
        asymptotic.Q_mv(m, u, R) / exact.Q_mv(m, u, R) - 1
        for m, u in [(100, 0.3), (900, 0.3), (400, 0.01), (10**4, 1e-3)]
        for R in [(10 * m**1.5 * u / (1 - u)) ** 2]
        if m < R / 100
    ]
    assert len(errors) >= 3
    assert all(0.03 < abs(error) < 0.3 for error in errors)


def test_flux_follows_the_threshold_speed_only_for_steep_distributions():
    R = np.array([1e18, 1e20])
    for mu, exponent in (0, 1 / 2), (3, 1 / 4):
        more, less = exact.flux(R, speeds=stats.powerlaw(mu + 1))
        assert np.log10(more / less) / 2 == pytest.approx(exponent, abs=1e-3)


def test_cars_do_not_always_approach_from_below():
    R, t = 1e3, 1e4
    assert exact.car_velocity(1.5 / t, R, t) > exact.car_velocity(1.5 / t, R)


def test_no_passing_sizes():
    def ratio(t):
        m = [1, t, 3 * t]
        return asymptotic.no_passing_P_m(m, t) / exact.P_m(m, t**4, t)

    assert_converges(ratio)


@pytest.mark.parametrize("mu", [-0.5, 0, 1])
def test_no_passing_speeds(mu):
    speeds = stats.gamma(mu + 1, loc=2)

    def ratio(n):
        t = n**2 if mu > 0 else n
        v = speeds.ppf(np.array([0.2, 1, 4]) / t)
        approximate = asymptotic.no_passing_cluster_velocity(v, t, speeds, mu=mu)
        return approximate / exact.cluster_velocity(v, t**4, t, speeds)

    assert_converges(ratio)
    assert asymptotic.no_passing_cluster_velocity(1, 100, speeds, mu=mu) == 0
