"""mf.simulate against exact results, and its statistics."""

import dataclasses

import numpy as np
import pytest
from scipy import integrate, linalg, stats

import maxwell_fast as mf

ZONES = mf.Schedule([0, 3, 5], [5, np.inf, 2])


def agrees(result, name, expected, errors=5):
    return np.all(
        np.abs(getattr(result, name) - expected) <= errors * getattr(result, f"{name}_error")
    )


def arrays(result):
    fields = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
    return {name: x for name, x in fields.items() if isinstance(x, np.ndarray)}


def test_no_passing_matches_the_exact_solution():
    v = np.array([0.1, 0.25, 0.4])
    result = mf.simulate(np.inf, 20, cars=20_000, seed=1, v=v, replicas=16)
    assert agrees(result, "cluster_density", 0.28025)
    assert result.cluster_density_error[0] < 1e-3
    assert agrees(result, "cluster_velocity", np.exp(-10 * v**2))
    faster = [integrate.quad(lambda w: np.exp(-10 * w**2), x, 1)[0] for x in v]
    assert result.Q_mv.sum(axis=-1)[0] == pytest.approx(faster, abs=2e-3)
    assert agrees(result, "mean_cluster_speed", (1 - np.exp(-10)) / 20 / 0.28025)


def test_no_passing_with_exponential_speeds():
    def survivors(v):
        return np.exp(-v - 7 * (v - 1 + np.exp(-v)))

    result = mf.simulate(np.inf, 7, cars=20_000, seed=2, speeds=stats.expon(), v=0.5, replicas=16)
    assert agrees(result, "cluster_density", integrate.quad(survivors, 0, np.inf)[0])
    assert agrees(result, "cluster_velocity", survivors(0.5))


def test_lone_cars_without_passing_match_their_exact_speeds():
    # A car at v is alone if it has met nobody and the next car behind has not arrived. That car,
    # at w > v, can be held back by no other, and arrives unless its gap exceeds (w − v) t.
    t = 3.0
    result = mf.simulate(np.inf, t, cars=20_000, seed=3, replicas=16)
    v = np.linspace(0, 1, 401)
    alone = np.exp(-t * v**2 / 2) * (v + (1 - np.exp(-t * (1 - v))) / t)
    density, first, second = (integrate.simpson(alone * v**k, x=v) for k in range(3))
    mean = first / density
    for name, expected in [
        ("P_m", density),
        ("mean_speed", mean),
        ("speed_variance", second / density - mean**2),
    ]:
        found, error = getattr(result, name)[0, 0], getattr(result, f"{name}_error")[0, 0]
        assert abs(found - expected) < 5 * error < 0.02 * expected


def test_two_cars_follow_for_their_share_of_each_lap():
    # They are together for R₀ and apart for the 2/Δv that the faster needs to gain a lap.
    together = integrate.quad(lambda d: 2 * (1 - d) * 5 / (5 + 2 / d), 0, 1)[0]
    with pytest.warns(UserWarning, match="too short"):
        result = mf.simulate(5, np.inf, cars=2, seed=4, replicas=200, threads=1)
    assert agrees(result, "cluster_density", 1 - together / 2)


def test_a_ring_that_has_run_out_of_cars_is_reported():
    with pytest.warns(UserWarning, match=r"1,000 cars is too short from t = 1e\+08 on.*cars="):
        mf.simulate(np.inf, [10, 1e8], cars=1000, seed=0, max_size=1)


def test_a_ring_that_lacks_the_rare_slow_drivers_is_reported():
    # One driver in 100,000 is slow. By t = 50,000 these hold up 40% of an open road.
    speeds = stats.rv_histogram(([1e-5, 0, 1], [0, 0.01, 1, 1.001]), density=False)
    with pytest.warns(UserWarning, match="t = 50000 on: slow drivers too rare"):
        mf.simulate(np.inf, [100, 5e4], cars=1000, seed=0, speeds=speeds, replicas=2)


@pytest.mark.parametrize(
    ("R", "t", "more", "expected"),
    [
        (ZONES, 6, {}, [0.327693754, 0.0790796661]),
        (ZONES, 6, {"initial": [0, 0, 1 / 3]}, [0.324336246, 0.0698916080]),
        (mf.Schedule([0], [4]), 5, {"passers": 1}, [0.203992566, 0.0634875052]),
        (mf.Schedule([0], [4]), 5, {"passers": 3}, [0.269599260, 0.0923308202]),
        (mf.Schedule([0], [0.6]), 15, {"passers": 1}, [0.553, 0.08526]),
    ],
)
def test_bell_shaped_speeds_come_near_the_maxwell_model(R, t, more, expected):
    speeds = stats.norm(10, np.sqrt(np.pi) / 2)  # E|v − v′| = 1
    result = mf.simulate(R, t, cars=10_000, seed=0, speeds=speeds, replicas=4, **more)
    assert result.P_m[0, :2] == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("passers", [None, 1, 3])
def test_platoons_that_never_meet_break_up_at_their_rate(passers):
    # Six followers leave as in a pure death process, over ∫ dt/R = 3/5 + 1/2.
    rates = np.minimum(np.arange(7), passers or 6)
    left = linalg.expm(1.1 * (np.diag(rates[1:], 1) - np.diag(rates)))[:, 6]
    expected = 1e-9 * (left + (6 - left @ np.arange(7)) * np.eye(7)[0])
    start = {"initial": [0] * 6 + [1e-9], "speeds": stats.uniform(1, 1e-300)}
    result = mf.simulate(ZONES, 6, cars=7000, seed=1, passers=passers, replicas=16, **start)
    assert result.P_m[0] == pytest.approx(expected[: result.m[-1]], abs=2e-11, rel=0.02)
    assert result.P_m[0] @ result.m == pytest.approx(result.car_density)


def test_twice_the_cars_meet_twice_as_soon():
    dense = mf.simulate(ZONES, [4, np.inf], cars=500, seed=2, initial=[2], v=0.5)
    plain = mf.simulate(ZONES.scaled(2), [8, np.inf], cars=500, seed=2, v=0.5)
    assert dense.P_m == pytest.approx(2 * plain.P_m)
    assert dense.car_velocity == pytest.approx(2 * plain.car_velocity)
    assert dense.flux == pytest.approx(plain.flux)


def test_standard_errors_match_the_scatter_between_seeds():
    runs = [
        mf.simulate(3, 5, cars=300, seed=seed, v=0.5, window=0.2, threads=1) for seed in range(60)
    ]
    for name in ["cluster_density", "flux", "mean_speed", "speed_variance", "car_velocity"]:
        values = [getattr(run, name).flat[0] for run in runs]
        errors = np.array([getattr(run, f"{name}_error").flat[0] for run in runs])
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(np.std(values, ddof=1), rel=0.3)


def test_sums_over_sizes_give_the_totals():
    result = mf.simulate(10, [0, 4, np.inf], cars=2000, seed=5, v=[0, 0.3, 1])
    np.testing.assert_allclose(result.P_m @ result.m, 1, atol=1e-13)
    np.testing.assert_allclose(result.P_m.sum(axis=1), result.cluster_density)
    np.testing.assert_allclose(result.Q_mv[:, 0], result.P_m)
    np.testing.assert_allclose(result.P_mv.sum(axis=2), result.cluster_velocity)
    np.testing.assert_allclose(result.P_mv @ result.m, result.car_velocity)
    carried = np.nansum(result.P_m * result.m * result.mean_speed, axis=1)
    np.testing.assert_allclose(carried, result.flux)
    assert result.cluster_density[0] == 1


@pytest.mark.parametrize("max_size", [1, 2, 7, 65_537])
def test_max_size_moves_cars_to_the_overflow(max_size):
    whole = mf.simulate(10, 30, cars=500, seed=6, replicas=2)
    cut = mf.simulate(10, 30, cars=500, seed=6, replicas=2, max_size=max_size)
    assert cut.P_m.shape == (1, max_size)
    np.testing.assert_array_equal(cut.P_m[:, : whole.m[-1]], whole.P_m[:, :max_size])
    assert cut.P_m @ cut.m + cut.overflow == pytest.approx(1, abs=1e-13)
    assert cut.cluster_density == whole.cluster_density


def test_result_depends_on_the_seed_and_not_on_threads():
    def run(seed, threads):
        return mf.simulate(10, [3, 50], cars=3000, seed=seed, v=[0.2], replicas=5, threads=threads)

    np.testing.assert_equal(arrays(run(7, 1)), arrays(run(7, 3)))
    assert run(7, 1).flux[0] != run(8, 1).flux[0]


def test_times_come_back_as_asked_and_do_not_move_each_other():
    few = mf.simulate(5, [9, 2], cars=1000, seed=9)
    many = mf.simulate(5, [np.inf, 2, 0, 9, 2, 2 + 1e-12], cars=1000, seed=9)
    np.testing.assert_array_equal(many.flux[[3, 1]], few.flux)
    assert many.flux[1] == many.flux[4] == many.flux[5]


def test_one_replica_has_no_standard_errors():
    result = mf.simulate(5, 1, cars=1, seed=0, replicas=1, v=0.5)
    assert result.P_m.tolist() == [[1.0]]
    assert all(np.isnan(x).all() for name, x in arrays(result).items() if name.endswith("_error"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cars": 0}, "cars"),
        ({"cars": 2.5}, "cars"),
        ({"cars": 10**12}, "cars is too large"),
        ({"seed": -1}, "seed"),
        ({"seed": 2**70}, "seed"),
        ({"replicas": 0}, "replicas"),
        ({"replicas": 10**9, "cars": 1}, "GB"),
        ({"window": 2}, "window"),
        ({"passers": 0}, "passers"),
        ({"passers": 1, "t": np.inf}, "t must be finite with passers=1"),
        ({"R0": mf.Schedule([0, 1], [1, np.inf]), "t": np.inf}, "t must be finite"),
        ({"initial": [0, 0]}, "initial"),
        ({"initial": [0] * 10 + [1]}, "cars must be at least 11"),
        ({"threads": 0}, "threads"),
        ({"t": 1e15}, "events"),
        ({"cars": 2e9, "t": 0}, "GB"),
        ({"max_size": 2**25, "v": np.linspace(0, 1, 99)}, "GB"),
    ],
)
def test_bad_requests_are_refused(change, message, monkeypatch):
    monkeypatch.setenv("MAXWELL_FAST_MEMORY_GB", "2")
    with pytest.raises(ValueError, match=message):
        mf.simulate(**{"R0": 1, "t": 1, "cars": 10, "seed": 0} | change)
