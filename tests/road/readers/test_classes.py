"""Counts by speed class."""

import pytest

import maxwell_fast as mf

WIDE = "hour,30-40,40-50,50-60,Total\n07:00,10,900,20,930\n08:00,20,600,30,650\n"
MEAN = (30 * 35 + 1500 * 45 + 50 * 55) / 1580
SAME = {
    "wide": WIDE,
    "wide with a total": WIDE + "Total,30,1500,50,1580\n",
    "wide with a bare total": WIDE + ",30,1500,50,1580\n",
    "wide in one row": "30-40 km/h;40-50 km/h;50-60 km/h\n30;1.500;50\n",
    "wide with names": "site,v30_40,v40_50,v50_60\nA,30,1500,\nB,-,0,50\n",
    "wide with words": "site,30 to 40,40 to 50,50 to 60\nA,30,1500,50\n",
    "wide with a lost comma": '"t","30-40","40-50","50-60","Total""Mean"\n1,30,1500,50,1580,45\n',
    "wide with a name too few": "t,30-40,40-50,50-60,TotalMean\n1,30,1500,50,1580,45\n",
    "wide with both ways": "dir,30-40,40-50,50-60\nN,30,1000,0\nBoth,30,1500,50\nS,0,500,50\n",
    "long": "speed,count\n30-40,30\n40-50,1500\n50-60,50\n",
    "long with no header": '30–40,30\n40–50,"1,500"\n50–60,50\n',
    "long with open ends": "class;vehicles\n<40;30\n40-50;1500\n50+;50\n",
    "long with intervals": "bin;n\n[30,40);30\n[40,50);1500\n[50,60);50\n",
    "long with limits": "speed_min,speed_max,count\n30,40,30\n40,50,1500\n50,,50\n",
    "long by lane": "lane,speed,count\n1,35,30\n1,45,500\n2,45,1000\n2,55,50\n",
    "long with midpoints": "speed,frequency\n35,30\n45,1500\n55,50\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
@pytest.mark.filterwarnings("ignore:.*skipped 1 row")
def test_every_layout_predicts_what_the_single_vehicles_would(read, content):
    question = {"density": 20, "passing_time": 60}
    result = mf.road.predict(read(content, units="km/h"), **question)
    vehicles = mf.road.Traffic([35] * 30 + [45] * 1500 + [55] * 50, units="km/h")
    assert (result.vehicles, result.mean_speed) == (1580, pytest.approx(MEAN))
    assert pytest.approx(mf.road.predict(vehicles, **question).R) == result.R


def test_classes_of_whole_speeds_cover_the_gaps_between_them(read):
    traffic = read("<30 mph,30-34 mph,35-39 mph,>39 mph\n1,1,1,1\n")
    assert traffic.speed.tolist() == [27, 32, 37, 42]
    speeds = mf.road.predict(traffic, density=9, passing_time=9, sample="space").speeds
    assert speeds.cdf([24.5, 29.5, 37, 44.5]).tolist() == [0, 0.25, 0.625, 1]
    assert "open classes, with 2 vehicles" in traffic.notes[0]


def test_one_lane_of_a_wide_table(read):
    traffic = read("lane,30-40,40-50,50-60\n1,5,5,0\n2,0,1,3\n1,5,5,0\n", units="mph")
    result = mf.road.predict(traffic, density=9, passing_time=9, lane=1)
    assert (result.vehicles, result.mean_speed) == (20, 40)


def test_a_running_number_is_not_a_count(read):
    assert read("count,speed\n1,50\n2,60\n3,55\n4,52\n").vehicles == 4


def test_a_total_that_differs_is_reported(read):
    (note,) = read(WIDE.replace("650", "655")).notes
    assert "do not add up to the total in 1 row (first at line 3" in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,14-May,15-19,20-24,25-29\n1,2,3,4,5\n", "made a date of its name"),
        ("t,0-5,5-10,0-30,30-50\n1,2,3,4,5\n", "overlap"),
        ("30-40,40-50,50-60\n7,30,1500,50\n", "3 names but the rows have 4"),
        ("hour,30,40,50\n7,30,1500,50\n", "speed_column="),
        ("speed,north,south\n30-40,3,4\n40-50,5,6\n", "give count_column="),
        ("time,speed,volume\n08:00,52,310\n09:00,54,280\n", "count_column=3"),
    ],
)
def test_doubtful_tables_are_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
