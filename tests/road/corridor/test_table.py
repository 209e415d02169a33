"""Tables of segments and of flows."""

from dataclasses import replace
from math import inf

import pytest

from maxwell_fast.road import Segment, corridor, read_segments
from maxwell_fast.road._corridor.table import read_flows

MILE = 1.609344


@pytest.fixture
def segments(write):
    def read(content, **options):
        found = read_segments(write(content, "road.csv"), **options)
        return [replace(segment, name=None) for segment in found]

    return read


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("length,type\n2,NoPassing\n", Segment(2, type="no passing")),
        ("Type;Length [km]\nPassing Zone (PZ);2,5\n", Segment(2.5, type="passing zone")),
        ("length_m\tsegment type\n500\tclimbing-lane\n", Segment(0.5, type="passing lane")),
        ("length_km,passing_distance_km\n2,inf\n", Segment(2, inf)),
        (
            "miles,passing distance,speed limit\n1,2,50\n",
            Segment(MILE, 2 * MILE, speed_limit=50 * MILE),
        ),
        ("from (km),to (km),passing\n3,4.5,no\n", Segment(1.5, type="no passing")),
        ("length,type,speed (m/s),sd\n1,PL,25,8\n", Segment(1, type="PL", speeds=(90, 8))),
        ("length,type,trucks\n1,PC,0.06\n", Segment(1, type="PC", heavy=0.06)),
        ("length,type,trucks (%)\n1,PC,0.5\n", Segment(1, type="PC", heavy=0.005)),
        (
            "# A road\nname,length,type,Volume (vph),Opposing Volume,grade\nhill,1,PZ,400,,-2\n",
            Segment(1, type="PZ", flow=400, grade=-2),
        ),
    ],
)
def test_usual_spellings(segments, content, expected):
    assert segments(content) == [expected]


def test_miles_apply_only_where_no_unit_is_named(segments):
    assert segments("length,type\n1,PZ\n", miles=True)[0].length == MILE
    assert segments("length (km),type\n1,PZ\n", miles=True)[0].length == 1


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["Length (mi)", "Type"], [1.5, "PassingLane"], [-1, "PassingZone"]):
        book.active.append(row)
    book.save(tmp_path / "road.xlsx")
    with pytest.raises(ValueError, match=r"row 3: length must be positive, but got -1$"):
        read_segments(tmp_path / "road.xlsx")
    book.active["A3"] = 2
    book.save(tmp_path / "road.xlsx")
    assert [s.length for s in read_segments(tmp_path / "road.xlsx")] == [1.5 * MILE, 2 * MILE]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("length,type\n1,PZ\n-2,PZ\n", "road.csv: line 3: length must be positive"),
        ("length,type\n1,PZ\n2,tunnel\n", "line 3: unknown type 'tunnel'"),
        ("length,type\n1,PZ\n,PZ\n", "line 3: the length is missing"),
        ("length,type,flow\n1,PZ,400\n1,PZ,many\n", "line 3: flow must be a number"),
        ("length,type,flow\n1,PZ,400\n1,PZ,2400\n", r"segment 2 \(line 3 of road.csv\).*capacity"),
        ("length,type,flow\n1,PZ,400\n1,,\n", r"line 3 of road.csv\): give it a type"),
        ("length,type,passing distance\n1,no passing,2\n", "line 2: the type forbids passing"),
        ("from,to,type\n0,2,PZ\n3,4,PZ\n", "line 3: .* does not start where"),
        ("length,type,flow (veh/day)\n1,PZ,2000\n", "vehicles an hour"),
        ("length,type,limit (mph)\n1,PZ,55\n", "lengths have no unit"),
        ("length,km,type\n1,1,PZ\n", "both 'length' and 'km'"),
        ("size,type\n1,PZ\n", "no column gives the length"),
    ],
)
def test_a_bad_table_names_the_row_or_column(write, content, cause):
    with pytest.raises(ValueError, match=cause):
        corridor(write(content, "road.csv"), speeds=(90, 10))


def test_an_unknown_column_is_reported(segments):
    with pytest.warns(UserWarning, match="ignored the columns 'lane width'"):
        segments("length,type,lane width\n1,PZ,3.5\n")


def test_flows(write):
    assert read_flows(write("120\n0\n340\n")).tolist() == [120, 0, 340]
    assert read_flows(write("hour,volume\n0,120\n1,80\n")).tolist() == [120, 80]
    with pytest.raises(ValueError, match="line 3: the flow must be 0 or more"):
        read_flows(write("hour,flow\n0,120\n1,\n"))
    with pytest.raises(ValueError, match="one column named flow"):
        read_flows(write("east,west\n120,80\n"))
