"""Count the platoons in a traffic counter's file, and fit the model to each lane."""

import argparse

import maxwell_fast

from ..file_options import add_file_arguments, add_threshold_argument, read_from, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_threshold_argument(parser)
    parser.add_argument(
        "--confidence",
        type=float,
        default=0.95,
        metavar="LEVEL",
        help="of the interval for R (default: %(default)g)",
    )
    add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    fitted = maxwell_fast.road.fit(
        read_from(arguments), threshold=arguments.threshold, confidence=arguments.confidence
    )
    show(fitted, arguments)
    return 0
