"""The files in `cases` give their values, and so does following any message's advice."""

import json
import re
from pathlib import Path

import pytest

from maxwell_fast.cli import main

CASES = Path(__file__).parent / "cases"
QUESTION = ["--density", "15", "--passing-time", "120", "--t", "1"]
TWELVE = {"vehicles": 12, "lanes": [(6, 0.333), (6, 0.333)]}
KMH, MPH = {"units": "km/h"}, {"units": "mph"}
CONTAINERS = [
    "sumo_instant.xml.gz",
    *(f"vehicles.{it}" for it in ("csv.gz", "zip", "parquet", "xls")),
]
# A string is the cause that a refusal must name.
RIGHT = {
    "fit sumo_instant.csv": TWELVE | {"units": "m/s"},
    "fit vissim_raw.mer": TWELVE | KMH | {"mean_speed": 83.25},
    "road sumo_e1.csv --units m/s": "averages or counts over intervals",
    "fit pico_all.csv": "counts by speed class",
    "fit vissim_empty.mer": "no vehicles",
    "road telraam_percent.csv": KMH | {"vehicles": 350, "mean_speed": 36.77},
    "road pico_all.csv": MPH | {"vehicles": 81, "mean_speed": 25.10},
    "road pico_71.csv": MPH | {"vehicles": 40, "mean_speed": 65.0},
    "road open_class.csv --units km/h --speed-column 2": {"vehicles": 132, "mean_speed": 13.03},
    "road marksman_int2.A01": KMH | {"vehicles": 400, "mean_speed": 55},
    "fit vbv_blank_speed.V01": TWELVE | KMH | {"mean_speed": 82.18},
    "fit metrocount_en.txt": TWELVE | MPH | {"mean_speed": 83.25},
    "fit metrocount_en_pic.txt": TWELVE | MPH | {"mean_speed": 83.25},
    "road starred_cell.csv": {"vehicles": 4, "mean_speed": 61},
    "fit split_time.csv": TWELVE,
    "fit date_and_weekday.csv --units km/h": TWELVE,
    "fit time_1900.xlsx": TWELVE,
    "fit passage_times.csv --time-column 1": {"lanes": [(12, 0.417)]},
    "fit iris.vlog --units mph --speed-column 4 --headway-column 2 --headway-units ms": {
        "lanes": [(6, 0.333)]
    },
    "road speedcam.csv --speed-column 2": KMH | {"vehicles": 12, "mean_speed": 83.5},
    "road side_by_side.csv --units km/h": {"vehicles": 12, "mean_speed": 83.25},
    **{f"fit {name}": TWELVE for name in CONTAINERS},
}


@pytest.fixture
def run(capsys):
    """A command's JSON, or its error message."""

    def outcome(command, name, *flags):
        question = QUESTION if command == "road" else []
        failed = main([command, str(CASES / name), *flags, *question, "--json"])
        printed = capsys.readouterr()
        return printed.err if failed else json.loads(printed.out)

    return outcome


def figures(result, keys):
    lanes = [(it["vehicles"], round(it["follower_share"], 3)) for it in result.get("lanes", [])]
    found = result | {"lanes": lanes, "mean_speed": round(result["mean_speed"] or 0, 2)}
    return {key: found[key] for key in keys}


def test_every_file_has_a_case():
    assert {it.split()[1] for it in RIGHT} == {it.name for it in CASES.iterdir()} - {"README.md"}


@pytest.mark.parametrize(("command", "right"), RIGHT.items(), ids=list(RIGHT))
def test_gives_the_right_answer(run, command, right):
    result = run(*command.split())
    if isinstance(right, str):
        assert right in result
    else:
        assert figures(result, right) == right
        assert result["skipped_rows"] == ("metrocount" in command)


def test_a_mended_class_is_noted(run):
    assert "71-71 was read as 71-75" in run("road", "pico_71.csv")["notes"][0]


def advice(message, right_flags):
    """Each way to do as `message` says. Where it leaves a value open, the user knows the file."""
    for flag, values in re.findall(
        r"(--[a-z-]+)(?: ((?:\w+ or )*(?:\d+|none|ms|[dmy]{3})\b))?", message
    ):
        if values:
            yield from ([flag, value] for value in values.split(" or "))
        elif flag in right_flags:
            yield [flag, right_flags[flag]]
        elif flag.endswith("-column"):
            yield from ([flag, number] for number in re.findall(r"(\d+) '", message))


@pytest.mark.parametrize(("command", "right"), RIGHT.items(), ids=list(RIGHT))
def test_following_advice_never_gives_a_wrong_answer_silently(run, command, right):
    program, name, *flags = command.split()
    right_flags = dict(zip(flags[::2], flags[1::2], strict=True))
    waiting = [[]]
    while waiting:
        given = waiting.pop()
        result = run(program, name, *given)
        if isinstance(result, str):
            waiting += [given + it for it in advice(result, right_flags) if it[0] not in given]
        else:
            assert isinstance(right, dict)
            is_doubted = any(f"({flag})" in note for flag in given for note in result["notes"])
            assert figures(result, right) == right or is_doubted, given


@pytest.mark.parametrize(
    ("name", "columns"), [("telraam_percent.csv", 11), ("pico_all.csv", 11), ("sumo_e1.csv", 10)]
)
def test_no_column_of_a_table_of_counts_passes_for_speeds(run, name, columns):
    for number in range(1, columns + 1):
        refusal = run("road", name, "--speed-column", str(number))
        assert re.search("counts|intervals", refusal)


@pytest.mark.parametrize("number", ["3", "7"])
def test_a_column_of_one_block_stands_for_each(run, number):
    result = run("road", "side_by_side.csv", "--units", "km/h", "--speed-column", number)
    assert result["vehicles"] == 12
