"""Remakes the tables and figures of docs/corridor_validation.md, in about three minutes."""

import argparse
from pathlib import Path

from maxwell_fast.road._corridor.passing import BEST_PASSERS

from . import beside_brute_force, beside_manual, beside_sumo, sumo_runs
from .markdown import put

DOCS = Path(__file__).parents[1] / "docs"
PAGE = DOCS / "corridor_validation.md"

parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
parser.add_argument("--run-sumo", action="store_true", help="first run SUMO again: 15 minutes")
parser.add_argument("--montana", metavar="FILE", help="the segments of US-287, for the Manual")
arguments = parser.parse_args()

if arguments.run_sumo:
    sumo_runs.remake()
put(PAGE, "no passing", beside_sumo.no_passing_table())
put(PAGE, "calibration", beside_sumo.calibration_table())
put(PAGE, "held out", beside_sumo.held_out_table(BEST_PASSERS))
put(PAGE, "simulated", beside_sumo.simulated_table(BEST_PASSERS))
beside_sumo.draw(DOCS / "images" / "corridor_sumo.png", BEST_PASSERS)
put(PAGE, "models", beside_brute_force.models_table())
put(PAGE, "passers", beside_brute_force.passers_table())
if arguments.montana:
    image = DOCS / "images" / "corridor_manual.png"
    put(PAGE, "manual", beside_manual.compare(arguments.montana, image, BEST_PASSERS))
else:
    print("The comparison with the Manual is left as it is; it needs --montana.")
