import math

import numpy as np
import pytest

import maxwell_fast as mf
from maxwell_fast.cli import main

QUESTION = ["--density", "15", "--passing-time", "120"]


def test_the_sample_is_seeded_and_labelled(synthetic, tmp_path, write_counts):
    write_counts(tmp_path / "new" / "again.csv", hours=2)
    assert (tmp_path / "new" / "again.csv").read_text() == synthetic.read_text()
    assert synthetic.read_text().startswith("# SYNTHETIC")


def test_the_daily_sample_has_rush_hours_and_nights(run_json, tmp_path, write_counts):
    write_counts(tmp_path / "day.csv", hours=24, daily=True)
    lane = run_json("fit", tmp_path / "day.csv")["lanes"][0]
    assert lane["peak_hour"]["start"][-5:] in ("07:00", "17:00")
    assert lane["by_flow"][0]["follower_share"] < 0.6 * lane["by_flow"][-1]["follower_share"]
    assert lane["passing_time_interval"][0] < 60 < lane["passing_time_interval"][1]


@pytest.mark.parametrize("sample", ["spot", "space"])
def test_road_against_plain_numpy(run_json, synthetic, sample):
    v = np.loadtxt(synthetic, delimiter=",", skiprows=5, usecols=2)
    share = 1 / v / np.sum(1 / v) if sample == "spot" else np.full(v.size, 1 / v.size)
    R = 15 * (share @ np.abs(v[:, None] - v) @ share) * 120 / 3600
    result = run_json("road", synthetic, "--units", "km/h", "--sample", sample, *QUESTION)
    expected = [v.size, v.mean(), R, 1 - (math.sqrt(1 + 2 * R) - 1) / R]
    keys = ("vehicles", "mean_speed", "R", "follower_share")
    assert [result[key] for key in keys] == pytest.approx(expected, rel=1e-5)


def test_road_takes_a_fit_and_can_forbid_passing(run_json, synthetic):
    lane = run_json("fit", synthetic)["lanes"][1]
    fitted = ("road", synthetic, "--intrinsic", "--lane", 2)
    doubled = run_json(*fitted, "--density", 2 * lane["density"])
    assert doubled["R"] == pytest.approx(2 * lane["R_on_road"], rel=1e-3)
    assert run_json(*fitted, "--flow", 700)["steady_state"]["flow"] == pytest.approx(700)
    result = run_json(*fitted, "--passing-time", "inf", "--t", 60, 600)
    assert (result["R"], result["free_speed"]) == ("inf", lane["intrinsic_speeds"]["mean"])
    early, late = result["over_time"]
    assert early["follower_share"] < late["follower_share"] < 1


def test_hours_and_days_are_chosen_for_both_commands(run_json, synthetic):
    choice = ("--hours", 8, "--hours", "12-14", "--days", "mon-fri")
    fitted = run_json("fit", synthetic, *choice)
    assert fitted["vehicles"] == synthetic.read_text().count(" 08:")
    assert (fitted["hours"], len(fitted["days"])) == ([8, 12, 13], 5)
    predicted = run_json("road", synthetic, "--intrinsic", "--lane", 1, *choice)
    assert predicted["passing_time"] == fitted["lanes"][0]["passing_time"]
    assert predicted["notes"][0].endswith("fitted: 8, 12-14, mon-fri")


def test_summaries_say_the_main_things(capsys, synthetic):
    assert main(["road", str(synthetic), *QUESTION]) == main(["fit", str(synthetic)]) == 0
    text = capsys.readouterr().out
    for phrase in ("follower share", "relaxation time", "steady", "Engine:", "Lane 2", "peak hour"):
        assert phrase in text


def test_skipped_rows_reach_the_terminal(capsys, write):
    assert main(["road", str(write("speed mph\n50\nx\n60\n")), *QUESTION]) == 0
    output = capsys.readouterr()
    assert "skipped 1 row" in output.err
    assert "line 3: 'x'" in output.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["road", "absent.csv", *QUESTION], "No such file"),
        (["road", ".", *QUESTION], "folder"),
        (["road", None], "--density"),
        (["road", None, "--intrinsic"], "--lane"),
        (["road", None, *QUESTION, "--flow", "600"], "--density or --flow, not both"),
        (["road", None, *QUESTION, "--hours", "7"], "need --intrinsic"),
        (["fit", None, "--days", "sun"], "no vehicle passed"),
        (["fit", None, "--threshold", "nan"], "threshold"),
    ],
)
def test_bad_input_is_one_line(capsys, synthetic, arguments, message):
    assert main([it or str(synthetic) for it in arguments]) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert message in output.err


def test_plots_are_saved_and_keep_text_as_text(tmp_path, write):
    pytest.importorskip("matplotlib")
    rows = "".join(rf"{t},$\oops$,{50 + t % 7}" + "\n" for t in (0, 1, 9, 20, 22, 40))
    path = write("time,lane,speed mph\n" + rows, "$x^$.csv")
    for command in (["fit"], ["road", "--intrinsic"]):
        assert main([*command, str(path), "--plot", str(tmp_path / "plot.svg")]) == 0
        assert "oops" in (tmp_path / "plot.svg").read_text()


def test_plots_show_the_results(synthetic):
    pytest.importorskip("matplotlib")
    fitted = mf.road.fit(mf.road.read(synthetic))
    lane, (sizes, by_flow, *_) = fitted.lanes[0], fitted.plot().axes
    assert sizes.containers[0][0].get_ydata()[:4].tolist() == lane.platoon_counts[:4].tolist()
    hours, curve = by_flow.lines[:2]
    assert hours.get_ydata().tolist() == lane.hourly.follower_share.tolist()
    np.testing.assert_allclose(curve.get_ydata(), lane.follower_share_at(curve.get_xdata()))
    result = mf.road.predict(fitted.lanes[0], passing_time=math.inf, t=90)
    curve, points = result.plot().axes[0].lines[:2]
    np.testing.assert_allclose(points.get_ydata(), curve.get_ydata(), atol=1e-5)
    assert points.get_ydata()[0] == result.platoon_sizes[0, 0]
