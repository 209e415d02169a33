"""Timing. The best of several rounds is the one that other work disturbed least."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

BUDGET_SECONDS = 1.0
MOST_ROUNDS = 200
# A run this long evens out what disturbs it.
ONCE_SECONDS = 10


def seconds_of(call, clock=time.perf_counter):
    start = clock()
    call()
    return clock() - start


def rounds_for(seconds):
    least = 3 if seconds < BUDGET_SECONDS else 1
    return max(least, min(MOST_ROUNDS, int(BUDGET_SECONDS / seconds)))


def best_of(*timers, least=0):
    """The fewest seconds that each timer returns, if a turn takes at least `least`.

    They take turns, so that a slow spell hits all alike.
    """
    times = [[timer() for timer in timers]]
    seconds = max(statistics.fmean(times[0]), least)
    for _ in range(rounds_for(seconds) if seconds < ONCE_SECONDS else 0):
        times.append([timer() for timer in timers])
    return [min(column) for column in zip(*times, strict=True)]


def best_seconds(*calls, clock=time.perf_counter):
    """The best time of each call."""
    return best_of(*(partial(seconds_of, call, clock) for call in calls))


def share_of_control(one, two, rounds):
    """What two threads gain over what the control gains, and a line on the times behind it.

    A shared host does not always grant two whole cores. The control, two unrelated one-thread runs
    side by side, shows what it granted. Each ratio is of neighbouring runs, and the median counts.
    """
    with ThreadPoolExecutor(2) as pool:

        def side_by_side():
            list(pool.map(lambda call: call(), [one, one]))

        times = [[seconds_of(call) for call in (one, two, side_by_side)] for _ in range(rounds)]
    figures = ((a, a / b, 2 * a / both, both / (2 * b)) for a, b, both in times)
    alone, gained, granted, share = map(statistics.median, zip(*figures, strict=True))
    detail = (
        f"two threads gain {gained:.2f} and the control {granted:.2f}; "
        f"medians of {rounds} rounds, {1e3 * alone:,.0f} ms on one thread"
    )
    return share, detail
