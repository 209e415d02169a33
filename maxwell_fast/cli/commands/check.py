"""Solve, and compare the result with the closed forms. Exits with 0 only if they agree."""

import argparse

from ..output import print_json
from ..solve_options import add_solve_arguments, solve_from

MISMATCH, NOT_CONFIRMED = 1, 3
# The bottom of the speed range, a slow car, the middle and a fast car.
DEFAULT_QUANTILES = (0.0, 0.01, 0.5, 0.9)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_solve_arguments(parser)
    parser.epilog = (
        "Without --v, four speeds from the slowest to the 90th percentile are checked. The exit "
        f"status is {MISMATCH} on a mismatch, and {NOT_CONFIRMED} if sizes have no closed form."
    )


def run(arguments: argparse.Namespace) -> int:
    import numpy as np

    from ..._solution.check import check
    from ..._speeds import distribution
    from ..._support.arguments import passer_count
    from ..speed_option import speeds_from

    if arguments.v is None and passer_count(arguments.passers) is None:
        speeds = distribution(speeds_from(arguments)).ppf(np.array(DEFAULT_QUANTILES))
        arguments.v = np.unique(np.maximum(speeds, 0.0))
    report = check(solve_from(arguments))
    if arguments.json:
        print_json(report.to_dict())
    else:
        print(report)
    if report.mismatches:
        return MISMATCH
    return 0 if report.complete else NOT_CONFIRMED
