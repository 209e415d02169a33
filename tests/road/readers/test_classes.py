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
    "wide by direction": "t,NB 30-40,NB 40-50,NB 50-60,SB 30-40,SB 40-50,SB 50-60\n1,30,700,0,0,"
    "800,50\n",
    "wide by direction in turns": "t,v30_40_n,v30_40_s,v40_50_n,v40_50_s,v50_60_n,v50_60_s\n1,"
    "30,0,700,800,0,50\n",
    "wide by lane, with their sum": "Lane 1 30-40,Lane 1 40-50,Lane 1 50-60,Lane 2 30-40,"
    "Lane 2 40-50,"
    "Lane 2 50-60,Total 30-40,Total 40-50,Total 50-60\n30,700,0,0,800,50,30,1500,50\n",
    "wide beside lengths": "0-5 m,5-9 m,9-20 m,Speed 30-40,Speed 40-50,Speed 50-60\n1500,70,10,"
    "30,1500,50\n",
    "wide in percent": "t,Bike Total,Car Total,Car 30-40 km/h %,Car 40-50 km/h %,Car 50-60 km/h %\n"
    "1,9,1000,3,92,5\n2,7,580,0,100,0\n3,1,0,,,\n",
    "wide in unmarked percent": "t,30-40,40-50,50-60,Total\n1,3,92,5,1000\n2,0,100,0,580\n",
    "wide with percent signs": "t,volume,30-40,40-50,50-60\n1,1000,3%,92%,5%\n2,580,0%,100%,0%\n",
    "wide in fractions": "t,count,30-40,40-50,50-60\n1,1000,0.03,0.92,0.05\n2,580,0,1,0\n",
    "wide in counts and percent": "30-40,30-40 %,40-50,40-50 %,50-60,50-60 %\n30,2,1500,95,50,3\n",
    "wide by upper limits": "t,<30,<40,<50,<60\n1,0,30,1500,50\n",
    "wide by upper limits and a rest": "t,bis 30,bis 40,bis 50,über 50\n1,0,30,1500,50\n",
    "wide by lower limits": "t,30+,40+,50+\n1,30,1500,50\n",
    "wide by lower limits from zero": "t,v0,v10,v20,v30,v40,v50\n1,0,0,0,30,1500,50\n",
    "wide by limits after an open end": "t,<30,30 km/h,40 km/h,50 km/h\n1,0,30,1500,50\n",
    "wide up to 9999": "t,30-40,40-50,50-9999\n1,30,1500,50\n",
    "wide over three rows": "Time,Vbin,Vbin,Vbin\n,30,40,50\n,40,50,60\n0800,30,1500,50\n",
    "wide by numbered direction": "30-40 (1),40-50 (1),50-60 (1),30-40 (2),40-50 (2),50-60 (2)\n"
    "30,700,0,0,800,50\n",
    "wide up to 999": "t,30-40,40-50,50-999\n1,30,1500,50\n",
    "wide with numbered classes": "Class 1 (30-40),Class 2 (40-50),Class 3 (50-60)\n30,1500,50\n",
    **{
        f"wide with {typo}": f"t,10-20,20-30,30-40,{typo},50-60,60-70\n1,0,0,30,1500,50,0\n"
        for typo in ("40-40", "40-5", "4-50", "40-500", "40-45", "400-50")
    },
    "wide with the last mistyped": "t,20-30,30-40,40-50,50-50\n1,0,30,1500,50\n",
    "long by upper limits": "speed,count\n<30,0\n<40,30\n<50,1500\n<60,50\n",
    "long with a column of one limit": "speed from,count\n30,30\n40,1500\n50,50\n",
    "long with a mistyped class": "speed,count\n20-30,0\n30-40,30\n40-40,1500\n50-60,50\n",
    "long with counts and shares": "speed,no. of vehicles,percent\n30-40,30,2\n40-50,1500,"
    "95\n50-60,50,3\n",
    **{
        f"long from {low} to {high}": f"speed;count\n{low};30\n40-50;1500\n{high};50\n"
        for low, high in [
            ("(,40)", "[50,)"),
            ("(-inf, 40]", "(50, inf]"),
            ("40 or less", "50 and up"),
            ("Under 40", "Over 50"),
            ("≤40", "50-"),
        ]
    },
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
        ("t,<30,<40,<50\n1,5,60,100\n", "as if each included those before"),
        ("t,30-40 %,40-50 %,50-60 %\n1,5,60,35\n", "hold shares.*count_column="),
        ("t,20-30,45-45,50-60,60-70\n1,5,60,35,2\n", "45-45 holds no speed"),
        ("t,20-30,30-40,40-50,50 ou plus\n1,5,60,35,2\n", "'50 ou plus'. stands among"),
        ("speed,north,south\n30-40,3,4\n40-50,5,6\n", "give count_column="),
        ("time,speed,volume\n08:00,52,310\n09:00,54,280\n", "count_column=3"),
    ],
)
def test_doubtful_tables_are_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(("meaning", "mean"), [("lower", 46), ("upper", 36), ("middle", 41)])
@pytest.mark.parametrize("header", ["hour,30,40,50", "t,30 mph,40 mph,50 mph"])
def test_a_keyword_says_what_the_one_speed_of_a_class_is(read, header, meaning, mean):
    content = f"{header}\n7,2,5,3\n"
    with pytest.raises(ValueError, match="class_speed='lower' or"):
        read(content, speed_column=2)
    assert read(content, class_speed=meaning).mean_speed == mean


def test_each_direction_of_a_wide_table_is_a_lane(read):
    traffic = read(SAME["wide by direction"], units="mph")
    assert mf.road.predict(traffic, density=9, passing_time=9, lane="SB").vehicles == 850


def test_a_marksman_file_with_two_channels_and_speeds_first(read):
    titles = "* FORMAT = INT-2\n* SPDBINS = 0 40 50 999\n"
    titles += "* HEAD HHMM C SP 1 SP 2 SP 3\n* HEAD HHMM C CS 1\n"
    rows = [
        f"180325 0800 {n} 00 01 0001 000{n} 0000\n180325 0800 {n} 00 02 0007 0007 0007\n"
        for n in (1, 2)
    ]
    traffic = read(titles + "".join(rows))
    assert traffic.count.tolist() == [1, 1, 0, 1, 2, 0]
    assert traffic.lane.tolist() == list("111222")
    with pytest.raises(ValueError, match="without one set of speed classes"):
        read(titles.replace("SP", "LN") + rows[0])
