"""The simulation with 10⁵ and 10⁶ cars: the cost of an event, and the memory of a car."""

import subprocess
import sys

import pytest

import maxwell_fast as mf

from .peak_memory import STATUS
from .timing import best_seconds

FEWER, MORE = 10**5, 10**6
# A fresh process, after a tiny run so that the pages of the code itself are not counted.
PEAK_MEMORY = """
import maxwell_fast as mf
from bench.peak_memory import resident
mf.simulate(10, 1, cars=10, seed=0, v=0.5)
before = resident("VmRSS")
mf.simulate(10, 3, cars={cars}, seed=0, v=0.5, replicas=2, threads=1)
print(resident("VmHWM") - before)
"""


def one_road(cars):
    return mf.simulate(10, 20, cars=cars, seed=0, replicas=1)


def test_cost_of_an_event(report):
    events = [one_road(cars).stats.steps for cars in (FEWER, MORE)]
    seconds = best_seconds(lambda: one_road(FEWER), lambda: one_road(MORE))
    fewer, more = (time / count for time, count in zip(seconds, events, strict=True))
    # A cost of O(N) would give 10. O(log N) gives 1.2, times the price of leaving the cache.
    report.ratio(
        "Simulation: time of an event with 10⁶ cars over 10⁵",
        more / fewer,
        at_most=3,
        detail=f"{more * 1e9:.0f} ns and {fewer * 1e9:.0f} ns, set-up included",
    )


@pytest.mark.skipif(not STATUS.exists(), reason="resident memory is read from Linux's /proc")
@pytest.mark.parametrize("cars", [FEWER, MORE])
def test_memory_of_a_car(cars, report, pytestconfig):
    command = [sys.executable, "-c", PEAK_MEMORY.format(cars=cars)]
    peak = int(subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True))
    report.ratio(f"Simulation: peak bytes a car, {cars:,} cars", peak / cars, at_most=200)
