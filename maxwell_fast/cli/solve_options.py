"""The options that describe one solve, shared by the subcommands that run one."""

import argparse
import math
from typing import Any

import maxwell_fast

from .._solution import Solution
from .speed_option import add_speeds_argument, speeds_from


def add_solve_arguments(parser: argparse.ArgumentParser, *, many_R: bool = False) -> None:
    parser.add_argument(
        "--R",
        type=float,
        nargs="+" if many_R else None,
        required=True,
        help="time to pass over time between collisions; inf forbids passing",
    )
    parser.add_argument(
        "--t",
        type=float,
        nargs="+",
        default=[math.inf],
        help="times to report (default: inf, the steady state)",
    )
    parser.add_argument("--v", type=float, nargs="+", help="speeds at which to resolve the sizes")
    add_speeds_argument(parser)
    parser.add_argument(
        "--max-size",
        type=float,
        metavar="M",
        help="largest platoon to report (default: enough for all but TOL of the cars)",
    )
    parser.add_argument(
        "--tol",
        type=float,
        default=1e-6,
        help="share of cars that may be put in the wrong size (default: %(default)g)",
    )
    parser.add_argument("--threads", type=int, help="threads to use (default: one a core)")


def solve_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options as the arguments of `mf.solve`."""
    names = ("R", "t", "v", "max_size", "tol", "threads")
    return {name: getattr(arguments, name) for name in names} | {"speeds": speeds_from(arguments)}


def solve_from(arguments: argparse.Namespace) -> Solution:
    return maxwell_fast.solve(**solve_keywords(arguments), progress=True)
