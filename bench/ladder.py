"""The search for the loosest tolerance at which a solver is accurate enough."""

import math
import time
from dataclasses import dataclass
from functools import cache

TARGET_ERROR = 1e-6
RUNGS_PER_DECADE = 4
LOOSEST = 1e-1
TIGHTEST = 1e-12


@dataclass(frozen=True)
class Trial:
    tolerance: float
    error: float
    seconds: float
    answer: object


def trial(run, error_of, tolerance):
    """The error and CPU time of `run(tolerance)`. A RuntimeError counts as an infinite error."""
    start = time.process_time()
    try:
        answer = run(tolerance)
    except RuntimeError as failure:
        return Trial(tolerance, math.inf, time.process_time() - start, failure)
    seconds = time.process_time() - start
    error = error_of(answer)
    return Trial(tolerance, math.inf if math.isnan(error) else error, seconds, answer)


def loosest(run, error_of, *, target=TARGET_ERROR, start=LOOSEST):
    """The first trial down the ladder whose error is at most `target`.

    Errors do not fall smoothly with the tolerance, so a bisection could pass the loosest rung.
    The descent begins at `start`, or above it if that is accurate enough already, and leaves out
    rungs only while the error is more than ten times too large.
    """

    @cache
    def at(rung):
        return trial(run, error_of, 10 ** (-rung / RUNGS_PER_DECADE))

    top, rung, bottom = (
        round(-RUNGS_PER_DECADE * math.log10(x)) for x in (LOOSEST, min(start, LOOSEST), TIGHTEST)
    )
    while rung > top and at(rung).error <= target:
        rung = max(top, rung - RUNGS_PER_DECADE)
    while (found := at(rung)).error > target:
        decades_to_spare = min(math.log10(found.error / target) - 1, 1)
        rung += max(1, int(RUNGS_PER_DECADE * decades_to_spare))
        assert rung <= bottom, f"no tolerance reaches {target:g}; the last gave {found.error:g}"
    return found
