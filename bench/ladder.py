"""The search for the tolerance and range at which a solver is fastest, yet accurate enough."""

import math
import time
from dataclasses import dataclass, replace
from functools import cache

TARGET_ERROR = 1e-6
RUNGS_PER_DECADE = 4
LOOSEST = 1e-1
TIGHTEST = 1e-12
# The search for a range ends after this many in a row that are no faster.
PATIENCE = 2
TIMED_SECONDS = 0.1


@dataclass(frozen=True)
class Trial:
    tolerance: float
    error: float
    seconds: float
    answer: object
    range: float | None = None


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


def fastest(run_on, error_of, ranges, *, start, tight):
    """The quickest of the trials that `loosest` finds for `run_on(range)`. `ranges` lengthen.

    A range is too short if it misses the target at the tolerance `tight`. The first that will do
    leaves little of the target to the steps, so a longer one may be faster.
    """
    best, slower = None, 0
    for each in ranges:
        run = run_on(each)
        if not best and trial(run, error_of, tight).error > TARGET_ERROR:
            continue
        found = loosest(run, error_of, start=start)
        times = [found.seconds]
        while sum(times) < TIMED_SECONDS and len(times) < 20:
            times.append(trial(run, lambda answer: 0, found.tolerance).seconds)
        start, slower = found.tolerance, slower + 1
        if not best or min(times) < best.seconds:
            best, slower = replace(found, seconds=min(times), range=each), 0
        if slower == PATIENCE:
            break
    assert best, f"no range reaches {TARGET_ERROR:g}"
    return best


def remembered(kept, run_on, error_of, search):
    """A new trial of the setting that was kept or, unless that is accurate enough, `search()`."""
    if setting := kept.read():
        found = trial(run_on(setting["range"]), error_of, setting["tolerance"])
        if found.error <= TARGET_ERROR:
            return replace(found, range=setting["range"])
    found = search()
    kept.write({"range": found.range, "tolerance": found.tolerance})
    return found
