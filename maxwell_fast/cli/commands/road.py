"""Predict platoons, speed and flow from a file of vehicle speeds."""

import argparse
from dataclasses import replace

import maxwell_fast

from ..file_options import add_file_arguments, add_threshold_argument, read_from, show
from .fit import add_choice_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--density", type=float, help="vehicles a kilometre in the lane")
    parser.add_argument("--flow", type=float, help="vehicles an hour, in place of a density")
    parser.add_argument(
        "--passing-time",
        type=float,
        metavar="SECONDS",
        help="mean time spent following before passing; inf forbids passing",
    )
    parser.add_argument(
        "--t", type=float, nargs="+", metavar="SECONDS", help="times to report (default: five)"
    )
    parser.add_argument("--lane", help="use this lane's vehicles only")
    speeds = parser.add_mutually_exclusive_group()
    speeds.add_argument(
        "--sample",
        choices=["spot", "space"],
        default="spot",
        help="spot speeds, measured at a point, are weighted by 1/v (default: %(default)s)",
    )
    speeds.add_argument(
        "--intrinsic",
        action="store_true",
        help="fit the file first and use the speeds that drivers want; "
        "density and passing time default to the fitted ones",
    )
    add_threshold_argument(parser)
    add_choice_arguments(parser)
    add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    road = maxwell_fast.road
    if (arguments.hours or arguments.days) and not arguments.intrinsic:
        raise ValueError("--hours and --days choose what is fitted, and so need --intrinsic")
    traffic = read_from(arguments)
    question = {name: getattr(arguments, name) for name in ("density", "flow", "passing_time", "t")}
    if arguments.intrinsic:
        fitted = road.fit(
            traffic, threshold=arguments.threshold, hours=arguments.hours, days=arguments.days
        )
        result = road.predict(fitted.lane(arguments.lane), **question, progress=True)
        chosen = ", ".join((arguments.hours or []) + (arguments.days or []))
        choice = (f"only these hours and days were fitted: {chosen}",) if chosen else ()
        result = replace(
            result,
            file=fitted.file,
            columns=fitted.columns,
            skipped_rows=fitted.skipped_rows,
            notes=choice + fitted.notes + result.notes,
        )
    else:
        result = road.predict(
            traffic, **question, sample=arguments.sample, lane=arguments.lane, progress=True
        )
    show(result, arguments)
    return 0
