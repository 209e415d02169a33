"""The three laws of platoon size, and the comparison between them."""

import numpy as np
import pytest
from scipy import optimize, stats

import maxwell_fast as mf
from maxwell_fast.road._fit import laws
from tests.road.fit import generated

M = np.arange(1, 400)


def lane_of(law, flows, k=12.0):
    """Sizes that follow `law` at R = kq, and the lane that is fitted to them."""
    rng, hours = np.random.default_rng(1), []
    for flow in flows:
        shares = np.exp(laws.log_probabilities(M, k * flow / 3600)[law])
        hours.append(rng.choice(M, round(flow / (shares @ M)), p=shares / shares.sum()))
    time = []
    for hour, sizes in enumerate(hours):
        lull = 3600 / sizes.size - 0.5 * sizes.mean() + 0.5
        headway = np.concatenate([[lull, *[0.5] * (size - 1)] for size in sizes])
        time.append(3600 * hour + np.cumsum(headway) - lull / 2)
    return hours, mf.road.fit(mf.road.Traffic(time=np.concatenate(time)))


@pytest.mark.parametrize("law", laws.LAW_TITLES)
def test_each_law_has_the_mean_and_wins_on_its_own_hours(law):
    shares = np.exp(laws.log_probabilities(M, 2 * 1.8 * 0.8)[law])
    assert (shares.sum(), shares @ M) == pytest.approx((1, 1.8))
    hours, fitted = lane_of(law, [100, 300, 900] * 16)
    lane, sizes = fitted.lane(), np.concatenate(hours)
    assert (lane.best_law, lane.too_close_to_call) == (law, ())
    assert f"The {laws.LAW_TITLES[law]} law fits best" in repr(lane)
    assert lane.log_likelihood["geometric"] == pytest.approx(
        stats.geom.logpmf(sizes, 1 / sizes.mean()).sum()
    )
    assert sum(lane.expected_counts_by_flow[law]) == pytest.approx(sizes.size)


def test_pooling_favours_the_wrong_law_and_hours_do_not():
    lane = lane_of("maxwell", [60, 60, 150, 150, 900] * 12, k=6)[1].lane()
    assert max(lane.log_likelihood, key=lane.log_likelihood.get) == "borel_tanner"
    assert lane.best_law == "maxwell"


def test_k_has_the_highest_likelihood():
    hours, fitted = lane_of("maxwell", [500, 700])
    lane = fitted.lane()

    def by_hour(k, law):
        R = k * lane.hourly.flow / 3600
        c = mf.exact.cluster_density(R)
        return np.array([np.log(law(hours[i], R[i], c[i])).sum() for i in range(2)])

    def best_k(law):
        weight = lane.hourly.flow
        return optimize.minimize_scalar(lambda k: -weight @ by_hour(k, law), bounds=(5, 20)).x

    def maxwell(m, R, c):
        return mf.exact.P_m(m, R) / c

    k = best_k(lambda m, R, c: stats.geom.pmf(m, c))
    assert (lane.curve.k, lane.curve.crowding) == pytest.approx((k, 0), rel=1e-4)
    assert lane.log_likelihood_by_flow["maxwell"] == pytest.approx(
        by_hour(best_k(maxwell), maxwell).sum(), abs=0.01
    )


def test_summary_record_and_plot_agree_on_a_close_call():
    pytest.importorskip("matplotlib")
    fitted = lane_of("maxwell", [150])[1]
    assert len(fitted.to_dict()["lanes"][0]["too_close_to_call"]) == 2
    assert "laws are too close to call" in repr(fitted)
    assert "fits best" not in repr(fitted)
    labels = fitted.plot().axes[0].get_legend_handles_labels()[1]
    assert all(label.endswith("(too close to call)") for label in labels[:3])


def test_a_platoon_too_long_for_floating_point_has_a_likelihood():
    tail = laws.log_probabilities(np.array([100, 200, 5000]), 0.5)["maxwell"]
    assert tail[2] == pytest.approx(tail[0] + 49 * (tail[1] - tail[0]))
    time = np.cumsum([30.0] * 2000 + [1.0] * 3000) + generated.START
    lane = mf.road.fit(mf.road.Traffic(time=time)).lane()
    assert np.isfinite([*lane.log_likelihood_by_flow.values(), lane.curve.k]).all()
