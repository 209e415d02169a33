"""Each way of saving a table gives the result of the clean file, or a message."""

import csv
import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxwell_fast as mf
from maxwell_fast.road._readers import limits
from maxwell_fast.road._readers.tables import text as splitting

CLEAN = """time,lane,speed
2024-03-14 08:00:01,Süd,52.5
2024-03-14 08:00:03,Süd,61.25
2024-03-14 08:00:14,Nord,48
2024-03-14 08:01:24,Süd,55
"""
HEADER, *ROWS = CLEAN.splitlines()
SPEEDS = [52.5, 61.25, 48, 55]


def lines(*rows):
    return "\n".join(rows) + "\n"


def quoted(text):
    return lines(*('"' + line.replace(",", '","') + '"' for line in text.splitlines()))


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252")},
    "one stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "separate accents": CLEAN.replace("ü", "u\u0308", 1),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "empty rows": lines("", HEADER, "", ROWS[0], "  ", ",,", *ROWS[1:], "", ",,"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": quoted(CLEAN).replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "blanks and a rule": lines(HEADER, "---- ---- -----", *ROWS).replace(",", " "),
    "padding": CLEAN.replace(",", " , "),
    "last separator": CLEAN.replace("\n", ",\n"),
    "last separator in rows only": lines(HEADER, *(row + "," for row in ROWS)),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "capitals": lines(HEADER.upper(), *ROWS),
    "german": lines("Zeit,Fahrstreifen,Geschwindigkeit", *ROWS),
    "long names": lines("Date/Time,Lane No.,VehicleSpeed", *ROWS),
    "titles": lines("Speed survey", "Site:,12", "Posted speed:,50,", "", HEADER, *ROWS),
    "comments": lines('# a 5" tube, new', HEADER, ROWS[0], "* battery low", *ROWS[1:], "// end"),
    "commented header": "# " + CLEAN,
    "comment mark in a cell of its own": "#," + CLEAN,
    "group names": lines("Where,,What", HEADER, *ROWS),
    "row of dashes": lines(HEADER, "-,-,-", *ROWS),
    "speed limit beside": lines(HEADER + ",speed limit", *(row + ",50" for row in ROWS)),
    "line break in a cell": lines(HEADER + ",note", *(row + ',"a\nb, c"' for row in ROWS)),
    "exponents": CLEAN.replace("52.5", "5.25e+01"),
    "full-width digits": CLEAN.replace("48", "４８"),
    "lane in capitals": lines(HEADER, *ROWS[:3], ROWS[3].upper()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_gives_the_clean_result(read, content):
    traffic = read(content)
    assert traffic.speed.tolist() == SPEEDS
    assert traffic.lane.tolist() == ["Süd", "Süd", "Nord", "Süd"]
    assert (traffic.time - traffic.time[0]).tolist() == [0, 2, 13, 83]
    assert mf.road.fit(traffic).skipped_rows == 0


@pytest.mark.parametrize(
    ("content", "units"),
    [
        ("speed (km/h)\n50\n60\n", "km/h"),
        ("id,SpeedMph\n1,50\n2,60\n", "mph"),
        ("id;v [m/s]\n1;50\n2;60\n", "m/s"),
        ("id speed km/h\n1 50\n2 60\n", "km/h"),
        ("id,speed_kph\n1,50\n2,60\n", "km/h"),
        ("id,speed\n-,mph\n1,50\n2,60\n", "mph"),
        ("speed\n50 mph\n60 mph\n", "mph"),
        ("speed,unit\n50,mph\n60,mph\n", "mph"),
        ("Units: KPH\nspeed\n50\n60\n", "km/h"),
        ("Vehicle speed\n50,0\n60,0\n", None),
        ("50\n60\n", None),
        ("#,speed\n1,50\n2,60\n", None),
    ],
)
def test_units_come_from_the_file(read, content, units):
    traffic = read(content)
    assert (traffic.speed.tolist(), traffic.units) == ([50, 60], units)


@pytest.mark.parametrize("choice", [3, "3", "speed", " SPEED "])
def test_a_column_is_chosen_by_name_or_number(read, choice):
    assert read(CLEAN, speed_column=choice).speed.tolist() == SPEEDS


def test_without_a_header_a_first_row_with_gaps_is_still_a_vehicle(read):
    assert read("1,50,,,\n2,60,1,2,3\n3,55,1,2,3\n", speed_column=2).speed.tolist() == [50, 60, 55]


def test_a_chosen_name_finds_the_header(read):
    content = lines("Export", "site,12,x", "a,b,c (mph)", "1,2,50", "3,4,60")
    traffic = read(content, speed_column="c")
    assert (traffic.speed.tolist(), traffic.units) == ([50, 60], "mph")


@pytest.mark.parametrize(
    ("content", "message", "option", "speeds"),
    [
        ("52,5\n61,25\n", "decimal=',' or separator=','", {"decimal": ","}, [52.5, 61.25]),
        ("52,5\n61,25\n", "decimal=", {"speed_column": 2}, [5, 25]),
        ("1;52\n2;61\n", "speed_column=.*no header", {"speed_column": 2}, [52, 61]),
        ("speed a,speed b\n1,2\n", "could each be the speed", {"speed_column": 2}, [2]),
        ("hour,mean speed\n1,52\n", "single vehicles", {"speed_column": 2}, [52]),
        ("speed:id\n52:a\n61:b\n", "no rows of numbers", {"separator": ":"}, [52, 61]),
        ("speed,n\n50,7\n50,3\n", "count_column=", {"count_column": "none"}, [50, 50]),
    ],
)
def test_a_doubt_is_named_and_an_option_settles_it(read, content, message, option, speeds):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **option).speed.tolist() == speeds


def test_a_code_page_is_named_and_can_be_given(read):
    content = CLEAN.replace("Süd", "Юг").encode("cp1251")
    assert "(encoding=)" in read(content).notes[0]
    assert read(content, encoding="cp1251").lane[0] == "Юг"


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        *((f"2024-03-14 08:02:00,Süd,{x}", "no usable speed") for x in ("", "n/a", "inf", "999")),
        ("2024-03-14 08:02:00,Süd,-1", "no usable speed"),
        ("2024-03-14 08:02:00,Süd,5,5", "too many or too few cells"),
        ("2024-03-14 08:02:00,5", "too many or too few cells"),
        ("Average,,54.2", "a total or an average"),
        (HEADER, "a repeat of the header"),
        ("#2024-03-14 08:02:00,1,50", "commented out"),
    ],
)
def test_a_skipped_row_is_counted_and_reported(read, row, reason):
    traffic = read(lines(HEADER, *ROWS[:2], row, *ROWS[2:]), units="km/h")
    with pytest.warns(UserWarning, match="skipped 1 row"):
        result = mf.road.predict(traffic, density=10, passing_time=30)
    assert (result.vehicles, result.skipped_rows, result.mean_speed) == (4, 1, np.mean(SPEEDS))
    assert [reason in note and "line 4" in note for note in result.notes] == [True]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (HEADER, {}, "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), {}, "save it as xlsx"),
        (bytes(range(256)), {}, "not text"),
        ("speed," * 30_000, {}, "not a table"),
        (lines(HEADER, ROWS[0], ROWS[1].replace("S", '"S'), *ROWS[2:]), {}, "line 3: a quot"),
        (lines(HEADER, *ROWS, "speed,lane,time", "1,2,3"), {}, "another table starts at line 6"),
        ("id,speed\n1,52,5\n2,61,5\n", {}, "2 names but the rows have 3 cells"),
        ("speed\n50 mph\n60 km/h\n", {}, "mix km/h and mph"),
        ("speed\n50\n-60\n-40\n55\n", {}, "if the sign is the direction"),
        ("speed (mph)\n50\n", {"units": "kmh"}, "in mph, but you gave units='km/h'"),
        (CLEAN, {"speed_column": "pace"}, "no column is called 'pace'.*3 'speed'"),
        (CLEAN, {"speed_column": 0}, "from 1 to 3"),
        (CLEAN, {"speed_column": 3, "lane_column": 3}, "given twice"),
        (CLEAN, {"units": "knots"}, "units must be one of"),
        (CLEAN, {"encoding": "hex"}, "not a text encoding"),
        (CLEAN, {"separator": ";;"}, "separator must be"),
        (CLEAN, {"date_order": "dym"}, "date_order must be"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_names_its_cause(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_file_above_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 10**8)
    with pytest.raises(ValueError, match=r"4\.1 GB, and the limit is 4 GB"):
        mf.road.read(tmp_path / "large.csv")


def test_the_memory_limit_holds(read, monkeypatch):
    monkeypatch.setenv("MAXWELL_FAST_MEMORY_GB", "0.0001")
    with pytest.raises(ValueError, match="split the file"):
        read("speed\n" + "50\n" * 2000)


def test_rows_beyond_the_first_chunk_keep_their_line_numbers(read, monkeypatch):
    monkeypatch.setattr(splitting, "_CHUNK_CHARACTERS", 700)
    speeds = [f"{40 + i % 30}" for i in range(3000)]
    speeds[2500] = "oops"
    traffic = read(lines("speed", *speeds))
    assert traffic.notes == ["no usable speed in 1 row (first at line 2502: 'oops')"]
    assert traffic.speed[2501:].tolist() == [float(x) for x in speeds[2501:]]


@settings(max_examples=80)
@given(
    speeds=st.lists(st.integers(1000, 199_999), min_size=1, max_size=12),
    digits=st.integers(0, 3),
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(3)),
    titles=st.lists(st.sampled_from(["", "# by Zoë", "Report 7", "Site 4, north"]), max_size=3),
)
def test_any_dialect_round_trips(
    tmp_path_factory, speeds, digits, separator, decimal, line_end, encoding, order, titles
):
    written = [f"{speed / 1000:.{digits}f}" for speed in speeds]
    rows = [["id", "Speed", "kind"]]
    rows += [[i, speed.replace(".", decimal), "café au lait"] for i, speed in enumerate(written)]
    text = io.StringIO()
    text.writelines(title + line_end for title in titles)
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows([row[i] for i in order] for row in rows)
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(text.getvalue().encode(encoding))
    assert mf.road.read(path).speed.tolist() == [float(speed) for speed in written]


PIECES = [*',;\t"\n\n\n #-.:<', "speed", "time", "lane", "headway", "count", "mph", "0", "7", "52"]
PIECES += ["30-40", "40-50", "50+", "08:00:01", "1/2/24", "1e999", "²", "\0"]


@settings(max_examples=120)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_gives_a_result_or_a_message_with_the_file_name(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "noise.txt"
    path.write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = repr(mf.road.fit(mf.road.read(path)))
        except ValueError as error:
            outcome = str(error)
    assert outcome.startswith("noise.txt: ")


def test_a_known_name_tells_the_code_page_and_an_unknown_one_asks_for_it(read):
    assert read("时间,车速\n08:00:01,50\n".encode("gbk")).speed.tolist() == [50]
    with pytest.raises(ValueError, match=r"speed_column=.*encoding="):
        read("编号,数值\n1,50\n".encode("gbk"))


def test_cells_with_line_breaks_and_short_rows_keep_their_lines_across_chunks(read, monkeypatch):
    monkeypatch.setattr(splitting, "_CHUNK_CHARACTERS", 50)
    rows = ['50,"a\nb",c', "60,d", "70,e,f,,"] * 20
    traffic = read(lines("speed,note,more", *rows, "x,g,h", *rows))
    assert np.nansum(traffic.speed) == 40 * 180
    assert "line 82" in traffic.notes[0]
