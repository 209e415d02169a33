"""Real counter files against figures that were worked out apart from this package."""

import pytest

import maxwell_fast as mf

QUESTION = ("--density", 15, "--passing-time", 120)
MOERS = ("moers_romerstrasse.txt", "--speed-column", 3, "--lane-column", 5, "--units", "km/h")
NEUCHATEL = ("neuchatel_ctc10112.v00",)
LONG_TAIL = [1217, 296, 94, 29, 9, 9, 3, 1, 1]
BY_NUMBER = (*NEUCHATEL, "--lane-column", 7, "--headway-column", 9, "--speed-column", 11)


@pytest.mark.parametrize(
    ("arguments", "vehicles", "mean_speed", "units"),
    [
        (("amis.csv", "--units", "mph"), 8437, "37.824", "mph"),
        (MOERS, 14152, "28.015", "km/h"),
        (NEUCHATEL, 4026, "64.688", "km/h"),
        (("crystal_douglas_binned.csv",), 24832, "35.17", "mph"),
    ],
)
def test_vehicles_and_mean_speed(run_json, field_file, arguments, vehicles, mean_speed, units):
    result = run_json("road", field_file(arguments[0]), *arguments[1:], *QUESTION)
    assert (result["vehicles"], result["units"], result["skipped_rows"]) == (vehicles, units, 0)
    assert f"{result['mean_speed']:.{len(mean_speed) - 3}f}" == mean_speed


def test_amis_runs_on_the_engine(run_json, field_file):
    result = run_json("road", field_file("amis.csv"), "--units", "mph", *QUESTION)
    assert (round(result["R"], 2), round(result["follower_share"], 3)) == (5.74, 0.559)
    assert result["stats"]["steps"] > 0
    assert result["stats"]["instruction_set"] == mf.solve(1, 1).stats.instruction_set


@pytest.mark.parametrize(
    ("file", "index", "share", "counts", "R", "likelihoods"),
    [
        (NEUCHATEL, 0, 0.292, LONG_TAIL, 1.167, [-1408.1, -1416.1, -1406.7]),
        (BY_NUMBER, 1, 0.146, [1245, 149, 35, 6, 2], 0.399, [-696.7, -698.2, -693.6]),
    ],
)
def test_neuchatel_platoons(run_json, field_file, file, index, share, counts, R, likelihoods):
    lane = run_json("fit", field_file(file[0]), *file[1:])["lanes"][index]
    assert (lane["lane"], lane["platoon_counts"]) == (str(index + 1), counts)
    assert (round(lane["follower_share"], 3), round(lane["R"], 3)) == (share, R)
    assert [round(x, 1) for x in lane["log_likelihood"].values()] == likelihoods
    # Pooled, the Borel-Tanner law is ahead; hour by hour the Maxwell law is at least level with it.
    assert "maxwell" in (lane["best_law"], *lane["too_close_to_call"])
    # The counter ran from 00:00 to 14:44. Its capped headways would give far more.
    assert lane["flow"] == pytest.approx(lane["vehicles"] / (14 + 44 / 60), rel=0.01)


def test_moers_platoons(run_json, field_file):
    lanes = run_json("fit", field_file(MOERS[0]), *MOERS[1:])["lanes"]
    assert [(it["lane"], round(it["follower_share"], 3), it["platoon_counts"]) for it in lanes] == [
        ("0", 0.124, [4477, 504, 87, 13, 1]),
        ("1", 0.129, [6355, 795, 102, 22, 2]),
    ]
    assert round(lanes[1]["R"], 3) == 0.338
    likelihoods = [round(x, 1) for x in lanes[1]["log_likelihood"].values()]
    assert (likelihoods, lanes[1]["best_law"]) == ([-3201.5, -3202.3, -3208.2], "maxwell")


def test_a_site_in_one_packed_file_a_lane(run_json, field_file):
    lanes = run_json("fit", *(field_file(f"lanes/moers_{n}.csv.gz") for n in (0, 1)))["lanes"]
    assert [it["platoon_counts"] for it in lanes] == [
        [4477, 504, 87, 13, 1],
        [6355, 795, 102, 22, 2],
    ]
