"""The search for the loosest tolerance at which a solver is accurate enough."""

import math
import time
from dataclasses import dataclass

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
    """`run(tolerance)`, timed and judged. A RuntimeError counts as an infinite error."""
    start = time.perf_counter()
    try:
        answer = run(tolerance)
    except RuntimeError as failure:
        return Trial(tolerance, math.inf, time.perf_counter() - start, failure)
    seconds = time.perf_counter() - start
    error = error_of(answer)
    return Trial(tolerance, math.inf if math.isnan(error) else error, seconds, answer)


def loosest(run, error_of, *, target=TARGET_ERROR, start=LOOSEST):
    """The first trial down the ladder from `start` whose error is at most `target`.

    Errors do not fall smoothly with the tolerance, so a bisection could pass the loosest rung.
    Rungs are left out only while the error is more than ten times too large.
    """
    rung = round(-RUNGS_PER_DECADE * math.log10(start))
    while (tolerance := 10 ** (-rung / RUNGS_PER_DECADE)) >= TIGHTEST:
        found = trial(run, error_of, tolerance)
        if found.error <= target:
            return found
        decades_to_spare = min(math.log10(found.error / target) - 1, 1)
        rung += max(1, int(RUNGS_PER_DECADE * decades_to_spare))
    raise AssertionError(f"no tolerance reaches an error of {target:g}; the last gave {found}")
