"""What a row is: a vehicle, an event, a period, a step of a trajectory, a title or a footer."""

import numpy as np
import pytest

from tests.road.readers.twelve import SPEEDS, assert_twelve, written

PLAIN = "time,lane,speed", "{clock},{lane},{v}"
EVENTS = {
    "enter, stay and leave": written(
        "time,detector,event,speed",
        *(
            f"{{{t}}},d{{lane}},{e},{{v}}"
            for t, e in [("t", "Enter"), ("later", "Stay"), ("later", "Leave")]
        ),
    ),
    "on and off": written("t;lane;state;v", "{t};{lane};ON;{v}", "{later};{lane};OFF;"),
    "an exit time": written(
        "lane,entry time,exit time,speed", "{lane},{t},,{v}", "{lane},,{later},{v}"
    ),
    "both times in one row": written("lane,time in,time out,speed", "{lane},{t},{later},{v}"),
    "an older Vissim": written(
        "Data C.P.; t(enter); t(leave); VehNo; v[m/s];",
        "{lane}; {t}; -1.00; {n}; {v};",
        "{lane}; -1.00; {later}; {n}; {v};",
    ).replace("m/s", "km/h"),
    "a named vehicle twice": written(
        "vehicle_id,t,lane,v", "c{n},{t},{lane},{v}", "c{n},{later},{lane},1"
    ),
    "an id twice": written("id,t,lane,v", "{n},{t},{lane},{v}", "{n},{later},{lane},{v}"),
    "an id of the site": written("id,t,lane,v", "7,{t},{lane},{v}"),
    "an id of the loop": written("id,t,lane,v", "L{lane},{t},{lane},{v}"),
    "kinds of vehicle": written("vehicle,t,lane,v", lambda n: "bc"[n % 2] + ",{t},{lane},{v}"),
    "a sign that is on or off": written(
        "sign,t,lane,v", lambda n: ("on", "off")[n % 2] + ",{t},{lane},{v}"
    ),
    "a count of axles": written("axle count,hour,t,lane,v", "2,8,{t},{lane},{v}"),
}


@pytest.mark.parametrize("content", EVENTS.values(), ids=EVENTS)
def test_each_vehicle_is_read_once(read, content):
    assert_twelve(read(content))


@pytest.mark.parametrize(
    "footer",
    [
        "End of report,,",
        "Vehicles:,12,",
        "Checked,12,83",
        "Exported by,unit 7,2025-03-18",
        "12 vehicles,all,",
        "\nSite,4,\nOperator,B,\n\n",
        "-----,-----,-----\nTotal,12,83",
    ],
)
def test_a_footer_is_no_vehicle(read, footer):
    traffic = read(written(*PLAIN, footer=footer))
    assert_twelve(traffic)
    assert "skipped" in traffic.notes[0]


@pytest.mark.parametrize("footer", ["End of report,,", "Vehicles counted,,12"])
def test_a_footer_is_no_lane(read, footer):
    assert_twelve(read(written("lane,time,speed", "Lane {lane},{clock},{v}", footer=footer)))


@pytest.mark.parametrize(
    "content", ["kind,speed\n2,50\n2,60\nbus,70", "n,site,v\n1,A,50\n2,A,60\n,A,70"]
)
def test_an_unusual_last_vehicle_is_no_footer(read, content):
    assert read(content).speed.tolist() == [50, 60, 70]


def test_a_title_between_the_rows(read):
    lines = written(*PLAIN).splitlines()
    assert_twelve(read("\n".join([*lines[:5], "Second tape,,", *lines[5:]])))


def trajectories(header, row, step=0.2):
    rows = [
        row.format(n=n, k=k, t=3 * n + step * k, x=5.5 * k, v=v + 0.1 * k)
        for k in range(8)
        for n, v in enumerate(SPEEDS)
    ]
    return "\n".join([header, *rows])


def periods(header, row, number=6):
    return "\n".join(
        [header, *(row.format(k=k, h=8 + k, v=SPEEDS[k], q=40 + k % 4) for k in range(number))]
    )


NO_VEHICLES = {
    "trajector": [
        trajectories("Vehicle_ID,Frame_ID,Local_Y,v_Vel,Lane_ID", "{n},{k},{x},{v},1"),
        trajectories("id,time,speed", "{n},{t:.1f},{v}"),
        trajectories("trackId,t,speed", "{n},{t:.1f},{v}", step=1),
        trajectories("$VEHICLE:SIMSEC;NO;POS;SPEED", "{t:.1f};{n};{x};{v}"),
        trajectories("frame,id,x,speed", "{k},{n},{x},{v}"),
        periods("time,lat,lon,speed", "08:00:{h:02},47.{h},8.{h},{v}", 12),
    ],
    "over intervals": [
        periods("time,speed,volume", "{h}:00,{v},{q}"),
        periods("time,speed", "2025-03-18 {h}:00:00,{v}"),
        periods("time (h),speed", "{k},{v}"),
        periods("time,lane,speed", "08:{h:02},1,{v}\n08:{h:02},2,{q}"),
        periods("timestamp,flow,occupancy,speed", "08:0{k}:00,{q},3,{v}\n08:0{k}:30,{k},2,{q}"),
        periods("time,station,count,speed", "{h}:00,A,{q},{v}\n{h}:00,B,{k},{q}"),
        periods("period,speed", "{h}:00-{h}:59,{v}"),
        "time,speed\n08:00,52\n08:15,54\n08:30,51\n09:00,49\n09:15,49\n10:15,44\n",
        "start,end,speed\n0,300,52\n300,600,54\n600,900,51\n",
        periods("hour,speed", "{h},{v}"),
        periods("date,vehicles,speed", "2025-03-1{k},{q},{v}"),
        periods("time,mean speed,v85", "{h}:00,{v},{q}"),
        periods("time,count", "{h}:00,{q}"),
    ],
    "no vehicles": [
        "Survey 2025\nSite 12\ntime,lane,speed\n",
        "Made on 2025-03-18 08:00:00\n\ntime;lane;class;speed\n",
        "Site:,12\ntime,lane,speed\n",
    ],
}


@pytest.mark.parametrize(
    ("cause", "content"),
    [(cause, it) for cause, contents in NO_VEHICLES.items() for it in contents],
    ids=lambda value: value[:30],
)
def test_other_rows_are_refused_by_name(read, cause, content):
    with pytest.raises(ValueError, match=cause):
        read(content)


@pytest.mark.parametrize("count", [3, "none"])
def test_no_choice_of_counts_makes_vehicles_of_averages(read, count):
    with pytest.raises(ValueError, match="over intervals"):
        read("time,speed,volume\n08:00,52,310\n09:00,54,280\n", count_column=count)


def test_counts_are_not_speeds(read):
    with pytest.raises(ValueError, match="holds counts"):
        read("site,Volume NB\nA,40\nB,52\n", speed_column=2)


def test_a_frequency_table_for_each_hour_is_no_average(read):
    rows = [f"{h}:00,{v},{h}" for h in (7, 8, 9) for v in (40, 50, 60)]
    assert read("\n".join(["time,speed,count", *rows])).vehicles == 72


def test_an_even_but_fine_clock_is_noted(read):
    traffic = read(periods("t,speed", "{h}0,{v}", 12))
    assert traffic.vehicles == 12
    assert "even steps of 10 s" in traffic.notes[0]


def test_a_running_number_may_start_again(read):
    rows = [f"{n},{86400 * day + n * n},{v}" for day in (1, 2) for n, v in enumerate(SPEEDS)]
    assert read("\n".join(["Veh. No.,time (s),speed", *rows])).vehicles == 24


@pytest.mark.parametrize("site", ["**North**", "#12 Main St", "%road", "!x", "//cam/1"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_data_may_start_like_a_comment(read, site, place):
    rows = ["North,50", "North,50"]
    rows.insert(place, f"{site},80")
    assert read("\n".join(["site,speed", *rows])).mean_speed == 60


def test_every_row_may_start_like_a_comment(read):
    assert_twelve(read(written("no,time,lane,speed", "#{n},{clock},{lane},{v}")))


@pytest.mark.parametrize("row", ["#North,80", "# limit,80"])
def test_a_row_that_is_commented_out_is_reported(read, row):
    traffic = read(f"site,speed\nNorth,50\n{row}\nNorth,60\n")
    assert (traffic.mean_speed, "commented out" in traffic.notes[0]) == (55, True)


@pytest.mark.parametrize(
    "header", ["t,v,t,v", "t,v,t.1,v.1", "t,v,t,v,remark", "North,,South,\nt,v,t,v"]
)
def test_tables_side_by_side(read, header):
    traffic = read(f"{header}\n1,50,20,70\n4,60,25,80\n9,40,,\n")
    assert (traffic.speed.tolist(), traffic.lane) == ([50, 60, 40, 70, 80], None)


def test_tables_side_by_side_that_share_their_times_are_lanes(read):
    traffic = read("t,v,,t,v\n1,50,,2,70\n4,60,,7,80\n9,40,,,\n")
    assert np.unique(traffic.lane, return_counts=True)[1].tolist() == [3, 2]


def test_a_second_column_of_speeds_is_not_dropped_silently(read):
    assert "Speed SB" in read("Speed NB,Speed SB\n50,60\n", speed_column=1).notes[0]
