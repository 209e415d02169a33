import math

import numpy as np
import pytest
from scipy import stats

import maxwell_fast as mf
from maxwell_fast.road import _laws
from maxwell_fast.road._distribution import measured_speeds

TIMES = np.array([0, 1, 3.5, 10, 20, 22, 40, 63])
"""Platoons of 3, 1, 2, 1 and 1; a headway of exactly 2.5 s follows."""


BY_SPEED = (mf.exact.car_velocity, mf.exact.cluster_velocity)


def fit_lane(threshold=2.5, **measurements):
    return mf.road.fit(mf.road.Traffic(**measurements), threshold=threshold).lane()


def test_a_small_count():
    lane = fit_lane(time=TIMES, speed=[40, 40, 40, 80, 40, 40, 80, 40], units="km/h")
    assert lane.platoon_counts.tolist() == [3, 1, 1]
    assert (lane.follower_share, lane.R) == pytest.approx((3 / 8, 2 * (3 / 8) / (5 / 8) ** 2))
    # One vehicle every 9 s, at a harmonic mean of 320/7 km/h.
    assert (lane.flow, lane.density) == pytest.approx((400, 8.75))
    assert lane.follower_density == pytest.approx(8.75 * 3 / 8)
    assert fit_lane(1.5, time=TIMES).platoon_counts.tolist() == [6, 1]


@pytest.mark.parametrize(
    "measurements",
    [
        {"time": TIMES[::-1]},
        {"time": TIMES[[3, 0, 7, 1, 5, 2, 6, 4]] + 1.7e9 + 0.1},
        {"time": np.datetime64("2024-01-01") + (1000 * TIMES).astype("timedelta64[ms]")},
        {"headway": np.diff(TIMES, prepend=0)},
        {"headway": np.diff(TIMES, prepend=np.nan)},
        {"headway": np.diff(TIMES, prepend=0)[::-1], "time": TIMES[::-1]},
        {"headway": [0, 1, 2.5, 6.5, 0, np.nan, 18, 23], "time": TIMES},
    ],
)
def test_times_and_headways_in_any_order_agree(measurements):
    assert fit_lane(**measurements).platoon_counts.tolist() == [3, 1, 1]


def test_a_vehicle_without_a_speed_still_holds_its_platoon_together():
    lane = fit_lane(time=TIMES, speed=[50, np.nan, 50, 0, 60, 60, 70, 80], units="mph")
    assert (lane.platoon_counts.tolist(), lane.mean_speed) == ([3, 1, 1], pytest.approx(370 / 6))


def test_lanes_are_apart_and_in_natural_order():
    traffic = mf.road.Traffic(time=[*TIMES, 2, np.nan, 5], lane=[10] * 8 + [2, 2, ""])
    with pytest.warns(UserWarning, match="skipped 2 rows"):
        fitted = mf.road.fit(traffic)
    assert [(lane.lane, lane.vehicles) for lane in fitted.lanes] == [("2", 1), ("10", 8)]
    with pytest.raises(ValueError, match="the lanes are 2, 10"):
        fitted.lane()


def test_flow_leaves_out_breaks_and_distrusts_capped_headways():
    assert fit_lane(time=[*TIMES, *(TIMES + 86400)]).flow == pytest.approx(400)
    headway = np.random.default_rng(1).exponential(60, 4000).round(1)
    assert fit_lane(headway=headway).flow == pytest.approx(60, rel=0.05)
    capped = fit_lane(headway=np.minimum(headway, 99.9))
    assert math.isnan(capped.flow)
    assert "capped at 99.9 s" in capped.notes[0]


def test_no_followers():
    lane = fit_lane(time=np.arange(100) * 7, speed=50 + np.arange(100) % 9, units="km/h")
    assert (lane.R, lane.R_interval[0], lane.best_law) == (0, 0, None)
    alone = mf.exact.P_m(1, lane.R_interval[1]) / mf.exact.cluster_density(lane.R_interval[1])
    assert alone**100 == pytest.approx(0.025, rel=0.05)
    with pytest.raises(ValueError, match="give passing_time"):
        mf.road.predict(lane)


@pytest.mark.parametrize("law", _laws.LAW_TITLES)
def test_each_law_has_the_mean_and_wins_on_its_own_sample(law):
    m = np.arange(1, 400)
    shares = np.exp(_laws.log_probabilities(m, 1.8)[law])
    assert (shares.sum(), shares @ m) == pytest.approx((1, 1.8))
    sizes = np.random.default_rng(1).choice(m, 5000, p=shares / shares.sum())
    lane = fit_lane(headway=np.concatenate([[9, *[1] * (size - 1)] for size in sizes]))
    assert lane.best_law == law
    assert f"The {_laws.LAW_TITLES[law]} law fits best" in repr(lane)
    assert lane.log_likelihood["geometric"] == pytest.approx(
        stats.geom.logpmf(sizes, 1 / sizes.mean()).sum()
    )


@pytest.mark.parametrize(("R", "platoons"), [(0.3, 200), (1, 1000), (8, 300)])
def test_the_interval_covers_the_truth_as_often_as_it_says(R, platoons):
    shares = mf.exact.P_m(np.arange(1, 300), R)
    samples = np.random.default_rng(1).multinomial(platoons, shares / shares.sum(), size=1000)
    low, high = np.transpose([_laws.collision_number_interval(it, 0.95) for it in samples])
    assert 0.93 <= np.mean((low <= R) & (high >= R)) <= 0.975


@pytest.mark.parametrize("R", [1e-9, 0.5, 30, 1e4])
def test_inverting_the_steady_car_distribution_returns_the_drivers(R):
    drivers = stats.gamma(40, scale=2)
    v = np.linspace(15, 170, 390)
    cars = mf.exact.car_velocity(v, R, speeds=drivers)
    recovered = measured_speeds(v, cars).intrinsic(R)
    np.testing.assert_allclose(recovered.cdf(v), drivers.cdf(v), atol=2e-4)


def test_round_trip_through_a_simulated_counter(tmp_path, write_counts):
    write_counts(tmp_path / "long.csv", hours=24)
    fitted = mf.road.fit(mf.road.read(tmp_path / "long.csv"), confidence=0.99)
    drivers, v = stats.norm(85, 10), np.arange(20, 150)
    for lane, (density, passing_time) in zip(fitted.lanes, [(6, 60), (4, 45)], strict=True):
        assert lane.density == pytest.approx(density, rel=0.02)
        # A counter meets platoons in proportion to their speed, and the fast ones are short.
        R = density * 20 / math.sqrt(math.pi) * passing_time / 3600
        cars, platoons = (v @ of(v, R, speeds=drivers) for of in BY_SPEED)
        seen = 2 * cars / platoons * (cars / platoons - 1)
        assert lane.R_interval[0] < seen < lane.R_interval[1]
        assert lane.passing_time == pytest.approx(passing_time * seen / R, rel=0.1)
        quantiles = [0.15, 0.5, 0.85]
        assert lane.intrinsic_speeds.ppf(quantiles) == pytest.approx(
            drivers.ppf(quantiles), abs=0.7
        )
        assert lane.observed_speeds.mean() < 83.5
    assert fitted.lanes[0].best_law == "maxwell"


def test_the_fitted_lane_predicts_what_was_observed(synthetic):
    lane = mf.road.fit(mf.road.read(synthetic)).lane(1)
    same = mf.road.predict(lane)
    assert (same.R, same.follower_share) == pytest.approx((lane.R, lane.follower_share), 1e-5)
    assert same.flow[-1] == pytest.approx(lane.flow, rel=1e-3)
    assert pytest.approx(2 * lane.R) == mf.road.predict(lane, density=2 * lane.density).R


@pytest.mark.parametrize("name", ["threshold", "confidence"])
@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf])
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        mf.road.fit(mf.road.Traffic(time=TIMES), **{name: value})
