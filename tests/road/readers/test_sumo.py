"""SUMO's instant induction loops, checked against its own aggregated loops in the same run."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import maxwell_fast as mf

pytestmark = pytest.mark.peer

SCENARIO = {
    "road.nod.xml": '<nodes><node id="a" x="0" y="0"/><node id="b" x="2000" y="0"/></nodes>',
    "road.edg.xml": """<edges><edge id="east" from="a" to="b" speed="25"/>
        <edge id="west" from="b" to="a" speed="25"/></edges>""",
    "cars.rou.xml": """<routes><vType id="car" speedDev="0.15"/>
        <flow id="e" type="car" from="east" to="east" end="600" probability="0.12"/>
        <flow id="w" type="car" from="west" to="west" end="600" probability="0.06"/></routes>""",
    "loops.add.xml": """<additional>
        <instantInductionLoop id="east" lane="east_0" pos="1800" file="instant.xml"/>
        <instantInductionLoop id="west" lane="west_0" pos="1800" file="instant.xml"/>
        <inductionLoop id="east" lane="east_0" pos="1800" file="totals.xml"/>
        <inductionLoop id="west" lane="west_0" pos="1800" file="totals.xml"/></additional>""",
}


def simulate(folder, *options, suffix="xml"):
    programs = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"
    for name, text in SCENARIO.items():
        (folder / name).write_text(text.replace('.xml"', f'.{suffix}"'))
    # Validation would fetch XML schemas from the network.
    commands = [
        "netconvert -n road.nod.xml -e road.edg.xml -o road.net.xml --xml-validation never",
        "sumo -n road.net.xml -r cars.rou.xml -a loops.add.xml --seed 1 --xml-validation never "
        "--xml-validation.net never --xml-validation.routes never " + " ".join(options),
    ]
    for program, *arguments in map(str.split, commands):
        subprocess.run(
            [programs / program, *arguments], cwd=folder, check=True, capture_output=True
        )
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("sumo"))


def test_each_loop_is_a_lane_with_the_vehicles_and_speeds_that_sumo_totals(run):
    totals = {loop.get("id"): loop for loop in ElementTree.parse(run / "totals.xml").getroot()}
    fitted = mf.road.fit(mf.road.read(run / "instant.xml"))
    assert [lane.lane for lane in fitted.lanes] == ["east", "west"]
    for lane in fitted.lanes:
        total = totals[lane.lane]
        assert lane.units == "m/s"
        assert lane.vehicles == int(total.get("nVehContrib")) > 20
        assert lane.mean_speed == pytest.approx(float(total.get("speed")), rel=2e-3)
        harmonic = float(total.get("harmonicMeanSpeed"))
        assert lane.observed_speeds.mean() == pytest.approx(harmonic, rel=2e-3)


def test_followers_agree_with_the_gaps_that_sumo_reports(run):
    events = [e for e in ElementTree.parse(run / "instant.xml").getroot() if e.get("id") == "east"]
    leaves = [float(e.get("time")) for e in events if e.get("state") == "leave"]
    enters = [e for e in events if e.get("state") == "enter"]
    headways = [
        float(behind.get("gap")) + left - float(ahead.get("time"))
        for ahead, left, behind in zip(enters, leaves, enters[1:], strict=False)
    ]
    east = mf.road.fit(mf.road.read(run / "instant.xml")).lane("east")
    assert east.follower_share == pytest.approx(np.less_equal(headways, 2.5).sum() / len(enters))
    assert east.follower_share > 0.2


def test_human_readable_times_give_the_same_times(run, tmp_path):
    readable = simulate(tmp_path, "--human-readable-time") / "instant.xml"
    expected = mf.road.read(run / "instant.xml").time
    np.testing.assert_allclose(mf.road.read(readable).time, expected, atol=0.011)


def test_the_unit_cannot_be_overruled(run):
    with pytest.raises(ValueError, match="gives speeds in m/s, but you gave units='km/h'"):
        mf.road.predict(mf.road.read(run / "instant.xml", units="km/h"), density=5, passing_time=9)


@pytest.mark.parametrize(
    ("name", "cause"), [("totals.xml", "averages over intervals"), ("road.net.xml", "root <net>")]
)
def test_other_sumo_files_are_refused(run, name, cause):
    with pytest.raises(ValueError, match=cause):
        mf.road.read(run / name)


def test_an_unfinished_run_is_refused(run, tmp_path):
    (tmp_path / "cut.xml").write_bytes((run / "instant.xml").read_bytes()[:-200])
    with pytest.raises(ValueError, match="broken or unfinished"):
        mf.road.read(tmp_path / "cut.xml")


@pytest.mark.parametrize("header", ["tag", "plain"])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_tabular_output_gives_what_the_xml_does(run, tmp_path, suffix, header):
    simulate(tmp_path, f"--output.column-header {header} --fcd-output fcd.{suffix}", suffix=suffix)
    expected, found = (
        mf.road.read(run / "instant.xml"),
        mf.road.read(tmp_path / f"instant.{suffix}"),
    )
    assert (found.lane.tolist(), found.units) == (expected.lane.tolist(), "m/s")
    np.testing.assert_allclose(
        [found.time, found.speed], [expected.time, expected.speed], atol=0.011
    )
    for name, cause in [("totals", "over intervals"), ("fcd", "trajector")]:
        with pytest.raises(ValueError, match=cause):
            mf.road.read(tmp_path / f"{name}.{suffix}")
