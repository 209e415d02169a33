from datetime import date, datetime, time

import pytest

import maxwell_fast as mf
from maxwell_fast.road._readers import limits

openpyxl = pytest.importorskip("openpyxl")

TABLE = [
    ["Speed survey"],
    [],
    ["Time", "Lane", "Speed (km/h)", "Headway"],
    [datetime(2024, 3, 1, 23, 59, 59), 1, 52.125, 12],
    [datetime(2024, 3, 2, 0, 0, 0), 1.0, "61", 1.125],
    [datetime(2024, 3, 2, 0, 0, 9, 500_000), 2, 48],
]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "counts.xlsx")
        return tmp_path / "counts.xlsx"

    return save


def test_cells_of_every_type(workbook):
    traffic = mf.road.read(workbook(Info=[["Site", 12], ["Year", 2024]], Data=TABLE))
    assert (traffic.speed.tolist(), traffic.units) == ([52.125, 61, 48], "km/h")
    assert (traffic.time - traffic.time[0]).tolist() == [0, 1, 10.5]
    assert traffic.lane.tolist() == ["1", "1", "2"]
    assert traffic.headway[:2].tolist() == [12, 1.125]
    assert traffic.notes == ["only the sheet 'Data' was read (sheet=)"]


def test_date_and_time_in_two_columns(workbook):
    rows = [["Date", "Time"], [date(2024, 3, 1), time(23, 59, 59)], [date(2024, 3, 2), time(0, 0)]]
    assert mf.road.read(workbook(Data=rows)).time.tolist() == [1709337599, 1709337600]


def test_two_tables_need_a_choice(workbook):
    path = workbook(North=TABLE, South=[["30-40", "40-50", "50-60"], [1, 2, 4]])
    with pytest.raises(ValueError, match="'North', 'South' with sheet="):
        mf.road.read(path)
    assert [mf.road.read(path, sheet=it).vehicles for it in ("south", 2)] == [7, 3]
    with pytest.raises(ValueError, match="no sheet 'East'"):
        mf.road.read(path, sheet="East")


def test_the_limit_is_on_the_unpacked_size(workbook, monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setattr(limits, "MAX_BYTES", path.stat().st_size + 1)
    with pytest.raises(ValueError, match="unpacked file is too large"):
        mf.road.read(path)


def test_damage(workbook, write):
    with pytest.raises(ValueError, match="damaged"):
        mf.road.read(write(workbook(Data=TABLE).read_bytes()[:2000]))


def test_a_table_away_from_the_corner_keeps_its_rows_and_columns(workbook):
    rows = [[], [], [None, None, "a", "b"], [None, None, 1, 50], [None, None, 2, "x"]]
    traffic = mf.road.read(workbook(Data=[*rows, [None, None, 3, 60]]), speed_column=4)
    assert traffic.notes == ["no usable speed in 1 row (first at row 5: 'x')"]


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["XFD1048576"] = "speed", 50, 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="1,048,576 rows and 16,384 columns"):
        mf.road.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "clock",
    [
        [time(23, 59, 58), datetime(1900, 1, 1), datetime(1900, 1, 1, 0, 0, 5)],
        [datetime(1900, 1, 1, 23, 59, 58), datetime(1900, 1, 2), datetime(1900, 1, 2, 0, 0, 5)],
        [datetime(1900, 1, 1, 23, 59, 58), datetime(1900, 1, 1), datetime(1900, 1, 1, 0, 0, 5)],
        [datetime(2024, 3, 1, 23, 59, 58), datetime(2024, 3, 2), datetime(2024, 3, 2, 0, 0, 5)],
    ],
)
@pytest.mark.parametrize("dated", [False, True])
def test_a_clock_that_passes_midnight(workbook, clock, dated):
    days = [date(2024, 3, 1), date(2024, 3, 2), date(2024, 3, 2)]
    rows = [["Date", "Time"], *zip(days, clock, strict=True)]
    times = mf.road.read(workbook(Data=[row[not dated :] for row in rows])).time
    assert (times - times[0]).round(3).tolist() == [0, 2, 7]
