"""The corridor against reference values, closed forms and roads that are driven car by car."""

import copy
import pickle
from math import inf

import numpy as np
import pytest
from scipy import integrate, stats

import maxwell_fast as mf
from maxwell_fast.road import Segment, corridor
from validation.beside_brute_force import FLOW, ROAD, SPEEDS, solved
from validation.brute_force import open_road, random_meetings

PACE_DIFFERENCE = 5.11517  # s/km
POINT_FLOW = 1 / (3600 / FLOW - 1.5)
MEETINGS = POINT_FLOW * PACE_DIFFERENCE
JUNCTIONS = [Segment(2, inf), Segment(1, 2, flow=350), Segment(1, 2, flow=600)]
FIELDS = ["held_share", "follower_share", "travel_speed", "follower_density", "delay"]


@pytest.mark.parametrize("speeds", [SPEEDS, (90, 10)], ids=["distribution", "pair"])
def test_reference_values(speeds):
    road = corridor(ROAD, FLOW, speeds)
    ends = np.isin(road.x, [4, 6, 7.5])
    assert road.held_share[ends] == pytest.approx([0.533705, 0.695240, 0.194577], abs=1e-6)
    assert road.follower_share[ends] == pytest.approx([0.579604, 0.715196, 0.326570], abs=1e-6)


def test_the_sumo_row_without_passing_needs_no_fit():
    sumo = [0.186, 0.361, 0.488, 0.578, 0.641, 0.690, 0.727, 0.756, 0.779, 0.797]
    road = corridor([Segment(9, inf)], 400, (87.7, 10), range(10), headway=1.55, entry=0.186)
    assert road.follower_share == pytest.approx(sumo, abs=0.03)


def test_counted_sizes_are_chains_of_the_exact_ones():
    schedule = mf.Schedule([0, 4, 6], [5, inf, 0.5]).scaled(MEETINGS)
    road = corridor(ROAD, FLOW, SPEEDS, x=[6, 7.5])
    m = np.arange(1, road.platoon_sizes.shape[1] + 1)
    for x, held, sizes in zip(road.x, road.held_share, road.platoon_sizes, strict=True):
        true = np.r_[0, mf.exact.P_m(m, schedule, MEETINGS * x).ravel()] / (1 - held)
        close = -np.expm1(-POINT_FLOW * (1 - held))
        chain, expected = true, 0
        for links in range(40):
            expected += (1 - close) * close**links * chain
            chain = np.convolve(chain, true)[: true.size]
        assert sizes == pytest.approx(expected[1:], abs=2e-6)
    assert road.platoon_sizes.sum(axis=1) == pytest.approx(1, abs=1e-6)
    assert road.platoon_sizes @ m == pytest.approx(road.mean_platoon_size, rel=1e-4)


def test_speed_density_and_delay_without_passing():
    def pace(x):
        """A share (1 − u)/(1 + ut/2)² of the cars moves faster than the quantile u."""
        u = SPEEDS.cdf(v := np.linspace(60, 120, 2001))
        faster = (1 - u) / (1 + u * MEETINGS * x / 2) ** 2
        return 60 - integrate.simpson(faster * 3600 / v**2, x=v)

    road = corridor([Segment(20, inf)], FLOW, SPEEDS, x=[0, 1, 20])
    assert road.travel_speed == pytest.approx([3600 / pace(x) for x in road.x], rel=1e-6)
    delay = integrate.quad(pace, 0, 20, epsrel=1e-6)[0] - 20 * pace(0)
    assert [road.delay[-1], road.overall.delay] == pytest.approx([delay, delay], rel=1e-4)
    assert road.overall.travel_speed == pytest.approx(3600 / (pace(0) + delay / 20), rel=1e-5)
    assert road.follower_density == pytest.approx(road.follower_share * FLOW / road.travel_speed)


def test_means_hold_when_passing_is_quicker_than_a_step():
    segments = [Segment(5, inf), Segment(5, 0.002)]
    coarse = corridor(segments, FLOW, SPEEDS).segments[1]
    x = 5 + np.r_[1e-9, np.geomspace(1e-5, 5, 400)]
    fine = corridor(segments, FLOW, SPEEDS, x=x)
    assert coarse.held_share == pytest.approx(integrate.simpson(fine.held_share, x=x) / 5, abs=1e-5)


@pytest.mark.parametrize("passers", [None, 1])
def test_junctions_and_passers_against_the_maxwell_process(passers):
    *shares, delay = solved(JUNCTIONS, passers=passers)
    *counted, lost = random_meetings(JUNCTIONS, FLOW, SPEEDS, passers, cars=20_000)
    np.testing.assert_allclose(shares, counted, atol=0.015)
    np.testing.assert_allclose(delay, lost, rtol=0.06)


@pytest.mark.parametrize(
    ("model", "share_error", "delay_error"),
    [
        ("maxwell", 0.05, 1 - 2 / np.pi),
        pytest.param("boltzmann", 0.04, 0.08, marks=pytest.mark.slow),
        pytest.param("simulation", 0.015, 0.04, marks=pytest.mark.slow),
    ],
)
def test_against_an_open_road_in_real_distance_and_time(model, share_error, delay_error):
    """At first, the Maxwell delay falls short by (E|w − w′|)²/E(w − w′)², which is about 2/π."""
    segments = [Segment(2, 5), Segment(1, inf), Segment(1, 0.5)]
    held, _, delay = solved(segments, model=model)
    true_held, _, true_delay = open_road(segments, FLOW, SPEEDS, cars=40_000)
    assert held == pytest.approx(true_held, abs=share_error)
    assert delay == pytest.approx(true_delay, rel=delay_error)


@pytest.mark.slow
def test_counted_followers_on_an_open_road_without_passing():
    segments = [Segment(1, inf), Segment(2, inf), Segment(5, inf)]
    counted = open_road(segments, FLOW, SPEEDS, cars=40_000)[1]
    assert solved(segments)[1] == pytest.approx(counted, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "passers"), [("boltzmann", None), ("simulation", 1)])
def test_other_models_carry_junctions_and_an_entry(model, passers):
    segments = [Segment(2, inf), Segment(3, 2, flow=450), Segment(3, 2, flow=600)]
    held, _, delay = solved(segments, model=model, passers=passers)
    true_held, _, true_delay = open_road(segments, FLOW, SPEEDS, passers)
    assert held == pytest.approx(true_held, abs=0.04)
    # A real platoon breaks up when its leader leaves, which the models leave out.
    assert delay == pytest.approx(true_delay, rel=0.15)
    road = corridor([Segment(1, 2)], FLOW, SPEEDS, [0, 1], entry=0.5, model=model, passers=passers)
    assert road.follower_share[0] == pytest.approx(0.5, abs=0.005)
    m = np.arange(1, road.platoon_sizes.shape[1] + 1)
    assert road.platoon_sizes @ m == pytest.approx(road.mean_platoon_size, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["boltzmann", "simulation"])
def test_other_models_feel_a_climb_with_a_few_very_slow_vehicles(model):
    climb = stats.beta(8, 0.7, loc=10, scale=90)
    segments = [Segment(3, 3), Segment(2, inf, speeds=climb), Segment(3, 3, speeds=SPEEDS)]
    delay, true_delay = solved(segments, model=model)[2], open_road(segments, FLOW, SPEEDS)[2]
    assert delay[1:] == pytest.approx(true_delay[1:], rel=0.06)


def test_junctions_without_passing_have_a_closed_form():
    """Sizes are geometric, and stay so when cars leave. These platoons reach the overflow bin."""
    segments = [Segment(60, inf), Segment(1, inf, flow=200), Segment(1, inf, flow=500)]
    road = corridor(segments, FLOW, SPEEDS, x=[60, 60 + 1e-8, 61, 61 + 1e-8], threshold=1.5)
    surplus = MEETINGS * 60 / 2 / 3
    assert road.held_share[1] == pytest.approx(surplus / (1 + surplus), abs=1e-6)
    m = np.arange(20)
    geometric = surplus**m / (1 + surplus) ** (m + 1)
    assert road.platoon_sizes[1, :20] == pytest.approx(geometric, abs=2e-6)
    assert road.held_share[3] == pytest.approx(road.held_share[2] * 200 / 500, abs=1e-6)


def test_traffic_that_enters_in_its_steady_state_stays_so():
    settled = corridor([Segment(100, 2)], FLOW, SPEEDS, x=100)
    road = corridor([Segment(3, 2)], FLOW, SPEEDS, entry=settled.follower_share[0])
    assert road.follower_share == pytest.approx(settled.follower_share[0], abs=1e-9)
    assert road.travel_speed == pytest.approx(settled.travel_speed[0], rel=1e-9)
    assert np.abs(road.platoon_sizes[:, :30] - settled.platoon_sizes[:, :30]).max() < 1e-6


def test_an_entry_below_chance_is_reported():
    with pytest.warns(UserWarning, match="chance alone makes 0.199"):
        assert corridor(ROAD, FLOW, SPEEDS, entry=0.1).held_share[0] == 0


@pytest.mark.parametrize("passers", [None, 1])
def test_a_batch_equals_single_calls(passers):
    """The second segment's flow is fixed, so the results have a kink where the first passes it."""
    segments = [Segment(2, type="passing zone"), Segment(1, inf, flow=500)]
    flows = np.r_[0, np.random.default_rng(0).uniform(0, 1500, 299)].reshape(3, 100)
    options = {"speeds": SPEEDS, "x": [3, 0, 1.234], "passers": passers}
    batch = corridor(segments, flows, **options)
    assert batch.platoon_sizes.shape[:3] == batch.delay.shape == (3, 100, 3)
    assert sum(batch.overall.hours.values()) == 300
    for flat in [0, 7, flows.argmax(), np.abs(flows - 500).argmin()]:
        index = np.unravel_index(flat, flows.shape)
        one = corridor(segments, flows[index], **options)
        for name in FIELDS:
            assert getattr(batch, name)[index] == pytest.approx(getattr(one, name), abs=2e-5)
        assert np.abs(batch.platoon_sizes[index][:, :30] - one.platoon_sizes[:, :30]).max() < 2e-6
        assert batch.overall.level_of_service[index] == one.overall.level_of_service


def test_each_flow_may_have_its_own_entry():
    entry = np.random.default_rng(0).uniform(0.3, 0.6, 40)
    road = corridor(ROAD, np.linspace(100, 700, 40), SPEEDS, entry=entry)
    assert road.follower_share[:, 0] == pytest.approx(entry)


def test_later_flows_keep_their_ratio_to_the_first():
    segments = [Segment(1, inf, flow=400), Segment(1, inf), Segment(1, inf, flow=600)]
    assert [s.flow for s in corridor(segments, speeds=SPEEDS).segments] == [400, 400, 600]
    assert [s.flow for s in corridor(segments, 200, SPEEDS).segments] == [200, 200, 300]


def test_an_empty_road_and_a_nearly_full_one():
    road = corridor(JUNCTIONS[:1], [0, 2399], SPEEDS, passers=1)
    assert road.follower_share[:, -1] == pytest.approx([0, 1], abs=1e-3)
    assert road.travel_speed[0] == pytest.approx(road.overall.free_speed)
    assert any("level F" in note for note in road.notes)


def test_places_come_back_in_the_order_asked():
    segments = [Segment(0.1, inf), Segment(0.2, inf), Segment(1, 1, flow=900)]
    road = corridor(segments, FLOW, SPEEDS, x=[1.3, 0.1 + 0.2, 0, 0.3, 0.25, 0.25 + 1e-12])
    assert road.held_share[1:] == pytest.approx(1 - 1 / (1 + MEETINGS * road.x[1:] / 2), abs=1e-6)


@pytest.mark.parametrize(
    ("limit", "ends"), [(55, [2, 4, 8, 12]), (50, [2, 4, 8, 12]), (45, [2.5, 5, 10, 15])]
)
def test_levels_of_service(limit, ends):
    segment = Segment(2, inf, speed_limit=limit * 1.609344)
    whole = corridor([segment], np.arange(0, 1500, 10)).overall
    expected = ["ABCDE"[sum(d * 1.609344 > end for end in ends)] for d in whole.follower_density]
    assert whole.level_of_service.tolist() == expected
    assert whole.hours == {level: expected.count(level) for level in "ABCDE"}
    assert all(whole.hours.values())


def test_a_passing_lane_halves_the_density_in_a_lane():
    one, two = (corridor([Segment(2, 0.4, type=t)], FLOW, SPEEDS) for t in ("PZ", "PL"))
    assert one.follower_density == pytest.approx(2 * two.follower_density)


def test_results_pickle_and_copy():
    road = corridor(ROAD, [300, 600], SPEEDS, x=4)
    for twin in (pickle.loads(pickle.dumps(road)), copy.deepcopy(road)):
        assert repr(twin) == repr(road)
        np.testing.assert_array_equal(twin.platoon_sizes, road.platoon_sizes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"flow": 2400}, "segment 1: the flow of 2400 .* capacity"),
        ({"flow": [5, 3000, 7]}, "flow 2 of 3"),
        ({"segments": [Segment(1, 1), Segment(1, 1, flow=2500)]}, "segment 2: .* capacity"),
        ({"segments": [Segment(1, 1), Segment(1)]}, "segment 2: give it a type"),
        ({"segments": []}, "at least one"),
        ({"segments": [4]}, "only road.Segment"),
        ({"flow": -1}, "flow must not be negative"),
        ({"flow": np.nan}, "flow must not be NaN"),
        ({"flow": []}, "flow must hold"),
        ({"flow": None}, "give flow="),
        ({"speeds": None}, "segment 1: it has no speed limit, so give speeds="),
        ({"speeds": 90}, "speeds must be"),
        ({"speeds": stats.norm(20, 20)}, "speeds must be positive"),
        ({"speeds": (90, 0)}, "speeds must be positive"),
        ({"x": 7.6}, "x must lie on the road"),
        ({"headway": -1}, "headway"),
        ({"threshold": 1}, "threshold must be at least the headway"),
        ({"entry": 1}, "entry is a share"),
        ({"entry": [0.3, 0.4]}, "entry must be one number"),
        ({"passers": 0}, "passers"),
        ({"heavy": 8}, "heavy must lie in"),
        ({"lane": 1}, "lane= needs"),
        ({"model": "exact"}, "model must be one of"),
        ({"model": "boltzmann", "passers": 1}, "lets every follower pass"),
        ({"flow": np.ones(10**7)}, "too large"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        corridor(**{"segments": ROAD, "flow": FLOW, "speeds": SPEEDS} | change)
