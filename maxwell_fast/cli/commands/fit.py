"""Count the platoons in a traffic counter's file, and fit the model to each lane."""

import argparse

import maxwell_fast

from ..file_options import add_file_arguments, add_threshold_argument, read_from, show


def add_choice_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hours",
        action="append",
        help="fit only these hours of the day: 7 is 07:00 to 08:00; 7-9,16-19 is five hours",
    )
    parser.add_argument(
        "--days",
        action="append",
        help="fit only these days: mon-fri, sat,sun, 2024-06-18 or 2024-06-18..2024-06-20",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_threshold_argument(parser)
    parser.add_argument(
        "--confidence",
        type=float,
        default=0.95,
        metavar="LEVEL",
        help="of the intervals (default: %(default)g)",
    )
    add_choice_arguments(parser)
    add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    fitted = maxwell_fast.road.fit(
        read_from(arguments),
        threshold=arguments.threshold,
        confidence=arguments.confidence,
        hours=arguments.hours,
        days=arguments.days,
    )
    show(fitted, arguments)
    return 0
