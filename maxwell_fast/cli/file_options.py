"""The options that say how to read a traffic counter's file, shared by `road` and `fit`."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

import maxwell_fast

from .._support.figures import figure_format
from .output import print_json

if TYPE_CHECKING:
    from ..road import Fit, Prediction, Traffic

_COLUMNS = {
    "speed": "speeds or speed classes",
    "time": "times; 1,2 joins a date and a time, or any parts from the year down",
    "headway": "headways",
    "lane": "lanes; 4,5 joins a direction and a lane",
    "count": "vehicles in each row's speed class",
}
_TIME_UNITS = ["ms", "s", "min", "h", "days"]
_SETTINGS: dict[str, dict[str, Any]] = {
    "separator": {"metavar": "CHAR", "help": "one character, tab or blank"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark: . or ,"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "date_order": {"choices": ["dmy", "mdy", "ymd"], "help": "how to read 01/02/03"},
    "time_units": {"choices": _TIME_UNITS, "help": "of times that are numbers"},
    "headway_units": {"choices": _TIME_UNITS, "help": "of headways (default: s)"},
    "class_speed": {
        "choices": ["lower", "upper", "middle"],
        "help": "what it is, where one speed names each class",
    },
    "sheet": {"help": "a workbook's sheet, by name or number"},
}


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="+",
        metavar="FILE",
        help="text, a workbook, Parquet or SUMO's instant loop XML, packed or not; "
        "several of one site; or - for standard input",
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--units", help="of speed, unless the file says: km/h, mph, m/s or ft/s")
    parser.add_argument("--plot", metavar="FILE", help="draw the result to a PNG, SVG or PDF file")
    group = parser.add_argument_group(
        "reading the file",
        "Needed only where the file leaves it open. A COLUMN is a name, a number from 1, or none.",
    )
    for role, content in _COLUMNS.items():
        group.add_argument(f"--{role}-column", metavar="COLUMN", help=content)
    for name, keywords in _SETTINGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **keywords)


def add_threshold_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threshold",
        type=float,
        default=2.5,
        metavar="SECONDS",
        help="the longest headway of a follower in a fit (default: %(default)g)",
    )


def read_from(arguments: argparse.Namespace) -> "Traffic":
    if arguments.plot is not None:
        figure_format(arguments.plot)
    names = ["units", *(f"{role}_column" for role in _COLUMNS), *_SETTINGS]
    return maxwell_fast.road.read(arguments.file, **{n: getattr(arguments, n) for n in names})


def show(result: "Fit | Prediction", arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json(result.to_dict())
    else:
        # A lane's name may be in a script that the terminal cannot show.
        encoding = sys.stdout.encoding or "utf-8"
        print(repr(result).encode(encoding, "backslashreplace").decode(encoding))
    if arguments.plot is not None:
        result.plot(arguments.plot)
