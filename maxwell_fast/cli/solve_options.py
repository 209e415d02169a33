"""The options that describe one solve, shared by the subcommands that run one."""

import argparse
import math

import maxwell_fast

from .._solution import Solution
from .speed_option import add_speeds_argument, speeds_from

DEFAULT_TOL = 1e-6


def add_solve_arguments(parser: argparse.ArgumentParser, *, grid: bool = False) -> None:
    """With `grid`, --R, --speeds, --max-size and --tol each take several values."""
    several = "+" if grid else None
    parser.add_argument(
        "--R",
        type=float,
        nargs=several,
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
    add_speeds_argument(parser, nargs=several)
    parser.add_argument(
        "--max-size",
        type=float,
        nargs=several,
        metavar="M",
        help="largest platoon to report (default: enough for all but TOL of the cars)",
    )
    parser.add_argument(
        "--tol",
        type=float,
        nargs=several,
        default=[DEFAULT_TOL] if grid else DEFAULT_TOL,
        help=f"share of cars that may be put in the wrong size (default: {DEFAULT_TOL:g})",
    )
    threads = "threads for each case (default: 1)" if grid else "threads (default: one a core)"
    parser.add_argument("--threads", type=int, default=1 if grid else None, help=threads)


def solve_from(arguments: argparse.Namespace) -> Solution:
    keywords = {name: getattr(arguments, name) for name in ("v", "max_size", "tol", "threads")}
    return maxwell_fast.solve(
        arguments.R, arguments.t, speeds=speeds_from(arguments), progress=True, **keywords
    )
