"""Columns of fixed width, in which an empty cell is only blanks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxwell_fast as mf
from maxwell_fast.road._readers.tables import text as splitting
from tests.road.readers.twelve import LANES, SPEEDS, TIMES, assert_twelve, written

KINDS = ["car", "heavy truck", "motorcycle", ""]


def table(side, blank, header=True):
    rows = [["Time", "Kind", "Speed", "Lane", "Length"]] * header
    for n, (t, lane, v) in enumerate(zip(TIMES, LANES, SPEEDS, strict=True)):
        rows.append([f"{t:.1f}", KINDS[n % 4], "" if n in blank else v, lane, 4.5])
    return "\n".join("".join(f"{cell:{side}13}" for cell in row) for row in rows)


@settings(max_examples=25)
@given(
    side=st.sampled_from("<>"), blank=st.sets(st.integers(0, 11), max_size=5), header=st.booleans()
)
def test_any_cells_may_be_empty(tmp_path_factory, side, blank, header):
    path = tmp_path_factory.getbasetemp() / "fixed.txt"
    path.write_text(table(side, blank, header))
    columns = {} if header else {"time_column": 1, "speed_column": 3, "lane_column": 4}
    speeds = [np.nan if n in blank else v for n, v in enumerate(SPEEDS)]
    assert_twelve(mf.road.read(path, **columns), speeds)


def test_an_empty_cell_and_a_picture_with_blanks_do_not_cancel(read):
    def row(n):
        return "{clock} {lane:4} " + ("        3 o o" if n == 5 else "{v:5}   2 oo")

    traffic = read(written("      Time Lane Speed  Cl Picture", row))
    assert_twelve(traffic, [*SPEEDS[:4], np.nan, *SPEEDS[5:]])


def test_a_column_may_be_empty_throughout(read):
    assert_twelve(read(written("      Time  Class  Lane  Speed", "{clock}  {lane:11}  {v:5}")))


def test_units_stand_under_their_column(read):
    header = "      Time  Lane  Speed\n                  (mph)\n----------  ----  -----"
    traffic = read(written(header, "{clock}  {lane:4}  {v:5}"))
    assert_twelve(traffic)
    assert traffic.units == "mph"


def test_one_name_may_stand_over_a_date_and_a_clock(read):
    header = "time                   lane  speed"
    assert_twelve(read(written(header, "2025-03-18 {clock}  {lane:<4}  {v}")))


@pytest.mark.parametrize(
    ("header", "row"),
    [("t  v  lane", "{t}  {v}  {lane}"), ("time  v  site  lane", "{clock}  {v}  A12  {lane}")],
)
def test_cells_that_drift_are_split_at_blanks(read, header, row):
    assert_twelve(read(written(header, row)))


def test_later_rows_may_outgrow_the_first(read, monkeypatch):
    monkeypatch.setattr(splitting, "_CHUNK_CHARACTERS", 20_000)
    speeds = [40 + n % 50 + 60 * (n > 1500) for n in range(3000)]
    rows = [f"{n * n:7}  {v:3}  1" for n, v in enumerate(speeds)]
    rows[2000], speeds[2000] = rows[2000][:9] + "     1", np.nan
    np.testing.assert_equal(
        read("\n".join(["      n  spd ln", *rows]), count_column="none").speed, speeds
    )
