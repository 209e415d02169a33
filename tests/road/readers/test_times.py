"""Times, headways and lanes as counters write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxwell_fast as mf
from tests.road.readers.twelve import assert_twelve, written

START = datetime(2024, 3, 31, 23, 58, 30)
SECONDS = np.cumsum([0, *[2, 1, 17, 2, 31, 8] * 12]).tolist()
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S.%f+02:00",
    "%Y/%m/%d %H:%M:%S",
    "%d.%m.%Y %H:%M:%S,000",
    "%d.%m.%y %H.%M.%S",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M:%S",
    "%B %d, %Y %I:%M:%S%p",
    "%a %b %d %H:%M:%S %Y",
    "%a, %d %b %Y %H:%M:%S -0500",
    "%Y年%m月%d日 %H:%M:%S",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M%S",
    "%H:%M:%S %d/%m/%Y",
    "%H:%M:%S",
    "%H%M%S",
    "%d/%m/%Y;%H:%M:%S",
    "%Y%m%d;%H%M%S",
]


def spelled(spelling, start=START, seconds=SECONDS):
    header = "date;time;speed" if ";" in spelling else "time;speed"
    rows = [f"{start + timedelta(seconds=s):{spelling}};50" for s in seconds]
    return "\n".join([header, *rows])


def elapsed(traffic):
    return (traffic.time - traffic.time[0]).round(3).tolist()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_across_midnight_and_a_new_month(read, spelling):
    assert elapsed(read(spelled(spelling))) == SECONDS


@settings(max_examples=60)
@given(
    start=st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)),
    gaps=st.lists(st.integers(1, 30_000), min_size=1, max_size=8),
    spelling=st.sampled_from([it for it in SPELLINGS if "%d" in it and ":" in it]),
)
def test_any_dates_round_trip(tmp_path_factory, start, gaps, spelling):
    seconds = np.cumsum([0, *gaps]).tolist()
    path = tmp_path_factory.getbasetemp() / "dates.csv"
    path.write_text(spelled(spelling, start, seconds), encoding="utf-8")
    assert elapsed(mf.road.read(path)) == seconds


@pytest.mark.parametrize(
    ("name", "spell", "options"),
    [
        ("time", lambda s: s + 0.5, {}),
        ("time", lambda s: s + 1.7e9, {}),
        ("time", lambda s: 1000 * s + 1_700_000_000_000, {}),
        ("time", lambda s: 45365.5 + s / 86400, {}),
        ("time", lambda s: (s + 86000) % 86400, {}),
        ("time (ms)", lambda s: 1000 * s, {}),
        ("time_min", lambda s: s / 60, {}),
        ("time", lambda s: s / 3600, {"time_units": "h"}),
    ],
)
def test_times_as_numbers(read, name, spell, options):
    content = "\n".join([name, *(str(spell(s)) for s in SECONDS)])
    assert elapsed(read(content, **options)) == SECONDS


def test_month_names_in_other_languages(read):
    assert elapsed(read("time\n28. Februar 2023 23:59:59\n1. März 2023 00:00:01\n")) == [0, 2]


def test_an_impossible_time_is_reported(read):
    traffic = read("time,speed\n1,50\n5,50\n1e30,50\n9,50\n")
    assert traffic.notes == ["no usable time in 1 row (first at line 4: '1e30')"]
    with pytest.raises(ValueError, match="time must be in seconds"):
        mf.road.Traffic(time=[1.7e18])


def test_offsets_are_honoured(read):
    assert elapsed(read("time\n2024-10-27T02:59:59+02:00\n2024-10-27T02:00:01+01:00\n")) == [0, 2]


def test_the_repeated_hour_at_the_end_of_summer_time_is_not_interleaved(read):
    clock = ["02:00:10", "02:30:00", "02:59:50", "02:00:11", "02:30:01", "03:00:00"]
    traffic = read("time\n" + "".join(f"2024-10-27 {it}\n" for it in clock))
    assert elapsed(traffic) == [0, 1790, 3580, 3601, 5391, 7190]
    assert "summer time" in traffic.notes[0]


def test_doubtful_dates_stop_a_fit_but_not_the_speeds(read):
    content = "time,speed\n01/02/2024 08:00:01,50\n05/07/2024 08:00:02,60\n"
    assert read(content).mean_speed == 55
    with pytest.raises(ValueError, match=r"'01/02/2024'.*date_order='dmy' or 'mdy'"):
        mf.road.fit(read(content))
    assert elapsed(read(content, date_order="mdy"))[1] == 126 * 86400 + 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (spelled("%Y-%m-%d %H:%M"), "steps of 60 s"),
        (spelled("%Y-%m-%d"), "are not a time"),
        ("time\n" + "\n".join(str(s / 3600) for s in SECONDS), "time_units="),
        ("speed\n50\n60\n", "give time_column= or headway_column="),
        ("speed;gap\n50;2\n60;9\n", "give time_column= or headway_column="),
        ("speed;headway (m)\n50;20\n60;90\n", "give time_column= or headway_column="),
        ("speed;headway\n50;2100\n60;9000\n", "too long for seconds"),
        ("speed;headway\n50;12\n60;1.200\n", "line 3: '1.200'.*decimal="),
        ("speed;count\n30-40;12\n40-50;9\n", "one row a vehicle"),
        ("t,lane\n" + "".join(f"{i},car{i}\n" for i in range(300)), "too many for lanes"),
    ],
    ids=lambda value: value[:24],
)
def test_a_fit_is_refused_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        mf.road.fit(read(content))


@pytest.mark.parametrize(
    "cells", [("2.5", "1,200.5"), ("2,5", "1.200,5"), ("2,5", "1\u00a0200,5"), ("2.5", "1'200.5")]
)
def test_thousands_marks(read, cells):
    content = "id;headway\n1;{0}\n2;{1}\n3;{0}\n".format(*cells)
    assert read(content).headway.tolist() == [2.5, 1200.5, 2.5]


def test_lane_numbers_are_one_lane_however_written(read):
    assert set(read("t;lane\n1;1\n2;01\n3;1.0\n4;1,0\n").lane) == {"1"}


def test_a_direction_splits_lanes_only_if_their_numbers_repeat(read):
    both = read("t,direction,lane\n1,N,1\n2,S,1\n3,N,2\n4,S,1\n")
    assert both.lane.tolist() == ["N 1", "S 1", "N 2", "S 1"]
    overtaker = "t,direction,lane\n0,S,1\n" + "".join(f"{i},N,1\n" for i in range(1, 30))
    assert set(read(overtaker).lane) == {"1"}


SPLIT = {
    "yy,mm,dd,hh,mm,ss": "25,3,18,8,{m},{s}",
    "Tag,Monat,Jahr,Stunde,Minute,Sekunde": "18,3,2025,8,{m},{s}",
    "month,day,hour,min,sec": "Mar,18,8,{m},{s}",
    "date,hour,minute,second,millisecond": "18/03/2025,8,{m},{ss},{ms}",
    "h,m,s": "8,{m},{s}",
    "y,mo,d,hour,minute,second": "2025.0,3.0,18.0,8.0,{m}.0,{s}",
    "YYYY-MM-DD,hh:mm:ss": "2025-03-18,{clock}",
    "hh,mm,ss": "08,{m:02},{s}",
    "date,time,seconds": "2025-03-18,8:{m:02},{s}",
    "time,ms": "08:{m:02}:{ss:02},{ms}",
    "date,time,am/pm": "3/18/2025,{clock},PM",
    "weekday,day,date,time": "2,Tue,18.03.2025,{clock}",
    "day,time": "Tuesday,{clock}",
    "time": "12/30/1899 {clock}",
    "year,month,day,time": "2025,03,18,{clock}",
}


@pytest.mark.parametrize(("names", "cells"), SPLIT.items(), ids=list(SPLIT))
def test_times_in_several_columns(read, names, cells):
    assert_twelve(read(written(f"{names},lane,speed", cells + ",{lane},{v}")))


def test_a_keyword_joins_columns_that_have_no_names(read):
    content = written("", "2025,3,18,8,{m},{s},{lane},{v}")
    traffic = read(content, time_column="1,2,3,4,5,6", lane_column=7, speed_column=8)
    assert_twelve(traffic)
    assert traffic.time[0] == np.datetime64("2025-03-18T08:00:10").astype(int)


VBV = (
    "* HEAD {} HHMM SS HH RESCOD  L D HEAD  GAP SPD\n000001 {} 0800 10 00 000000  1 1 60.0 59.7  72"
)


@pytest.mark.parametrize(
    "content",
    [
        VBV.format("DDMMYY", "010203"),
        VBV.format("MMDDYY", "020103"),
        VBV.format("YYMMDD", "030201"),
        "Date (MM/DD/YYYY),Time\n02/01/2003,08:00:10",
        "Datum [TT.MM.JJ],Zeit\n01.02.03,08:00:10",
        "Date format: M/D/YYYY\ntime,speed\n2/1/2003 08:00:10,50",
        "year,month,day,time\n03,2,1,08:00:10",
    ],
)
def test_a_file_may_state_its_order_of_dates(read, content):
    assert read(content).time[0] == np.datetime64("2003-02-01T08:00:10").astype(int)


def test_a_keyword_gives_the_unit_of_headways(read):
    assert read("headway\n2100\n9000\n", headway_units="ms").headway.tolist() == [2.1, 9]
    with pytest.raises(ValueError, match="is in s, but you gave"):
        read("headway (s)\n2\n9\n", headway_units="ms")


@pytest.mark.parametrize("options", [{}, {"headway_column": 1}])
def test_rising_numbers_are_pointed_out_as_times(read, options):
    with pytest.raises(ValueError, match=r"only ever rise.*time_column="):
        mf.road.fit(read(written("", "{t}"), **options))


def test_a_time_with_a_part_missing_is_unknown(read):
    traffic = read("hour,minute,second\n8,0,5\n8,1,n/a\n8,1,\n8,2,7\n8,2,9\n")
    np.testing.assert_equal(traffic.time - 28800, [5, np.nan, np.nan, 127, 129])


@pytest.mark.parametrize("zones", [("+02:00", "+01:00", "+01:00"), ("", "", ""), ("-0330",) * 3])
def test_the_clock_as_written_is_kept(write, zones):
    clocks = ["02:59:50", "02:00:11", "07:00:00"]
    rows = [f"2024-10-27T{clock}{zone}\n" for clock, zone in zip(clocks, zones, strict=True)]
    other = write("time\n2024-10-28 09:00:00\n", "other.csv")
    traffic = mf.road.read([write("".join(["time\n", *rows, rows[-1].replace("07", "08")])), other])
    assert ((traffic.time + traffic._clock_shift) % 86400 // 3600).tolist() == [2, 2, 7, 8, 9]
