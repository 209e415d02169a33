"""Measure the Maxwell model and the Boltzmann equation against a simulation."""

import argparse
import math
from dataclasses import replace

import numpy as np

import maxwell_fast

from ..._speeds import Speeds, distribution
from ..._support.arguments import Floats, axis, positive_number
from ..._support.figures import figure_format
from ..._support.schedule import Schedule, as_schedule, number_or_schedule
from ..output import print_json
from ..schedule_option import EXAMPLE, parse_rule
from ..solve_options import add_initial_argument
from ..speed_option import add_speeds_argument, speeds_from

SECONDS_IN_AN_HOUR = 3600
PLOTTED_QUANTILES = (np.arange(25) + 0.5) / 25
# The default times, in units of the time between collisions.
COLLISION_TIMES = np.array([0.1, 0.3, 1, 3, 10, 30, 100])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--R0", type=parse_rule, help=f"density × unit of speed × passing time, or inf; {EXAMPLE}"
    )
    parser.add_argument(
        "--density",
        type=float,
        help="in place of --R0: vehicles a kilometre, with --speeds in km/h and --t in seconds",
    )
    parser.add_argument(
        "--passing-time",
        type=parse_rule,
        metavar="SECONDS",
        help="with --density; inf forbids passing, and a schedule is written as for --R0",
    )
    parser.add_argument(
        "--t", type=float, nargs="+", help="times to report (default: a few, and the steady state)"
    )
    add_speeds_argument(parser)
    add_initial_argument(parser)
    parser.add_argument(
        "--u0",
        type=_name_or_number,
        default="difference",
        help="the Maxwell model's collision rate: 'difference' for E|v - v'| (the default), "
        "'mean' for the self-consistent mean speed of clusters, or a number",
    )
    for name, default, meaning in [
        ("cars", 20_000, "cars on the simulated ring"),
        ("replicas", 8, "independent simulations"),
    ]:
        parser.add_argument(
            f"--{name}", type=float, default=default, help=f"{meaning} (default: {default})"
        )
    parser.add_argument("--seed", type=int, default=0, help="of the simulation (default: 0)")
    parser.add_argument("--max-size", type=float, metavar="M", help="largest size to compare")
    parser.add_argument("--threads", type=int, help="threads to use (default: one a core)")
    parser.add_argument("--plot", metavar="FILE", help="save a figure of the three")


def _name_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _R0_and_time_unit(arguments: argparse.Namespace) -> tuple[float | Schedule, float]:
    """The second is the models' time in one unit of the user's."""
    physical = [arguments.density, arguments.passing_time]
    if arguments.R0 is not None and physical == [None, None]:
        return number_or_schedule("--R0", arguments.R0), 1.0
    if arguments.R0 is not None or None in physical or arguments.speeds is None:
        raise ValueError("give either --R0, or --density, --passing-time and --speeds in km/h")
    second = positive_number("--density", arguments.density, finite=True) / SECONDS_IN_AN_HOUR
    passing = number_or_schedule("--passing-time", arguments.passing_time)
    return passing.scaled(second) if isinstance(passing, Schedule) else second * passing, second


def _default_times(R0: Schedule, speeds: Speeds, unit: float) -> Floats:
    spread = float(np.ptp(speeds.ppf(np.array([1 / 3, 2 / 3]))))
    times = np.array([float(f"{time:.1g}") for time in COLLISION_TIMES / (spread * unit)])
    settled = R0.t[-1] + 5 * R0.R[-1]
    if R0.t.size <= COLLISION_TIMES.size:
        times = np.union1d(times, R0.t[1:] / unit)
    return times if math.isinf(settled) else np.append(times[times * unit < settled], math.inf)


def run(arguments: argparse.Namespace) -> int:
    R0, unit = _R0_and_time_unit(arguments)
    speeds = distribution(speeds_from(arguments))
    times = axis("--t", arguments.t or _default_times(as_schedule(R0), speeds, unit))
    options = {
        name: getattr(arguments, name)
        for name in ("u0", "cars", "replicas", "seed", "max_size", "initial", "threads")
    }
    if arguments.plot is not None:
        figure_format(arguments.plot)
        v = speeds.ppf(PLOTTED_QUANTILES)
        options["v"] = v[v >= 0] if v[-1] >= 0 else None

    found = maxwell_fast.compare(R0, times * unit, speeds=speeds, progress=True, **options)
    comparison = replace(found, t=times)
    if arguments.json:
        print_json(comparison._record())
    else:
        print(comparison)
    if arguments.plot is not None:
        comparison.plot(arguments.plot)
    return 0
