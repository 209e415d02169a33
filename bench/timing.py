"""Timing. The best of several rounds is the one that other work disturbed least."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

BUDGET_SECONDS = 1.0
MOST_ROUNDS = 200


def seconds_of(call, clock=time.perf_counter):
    start = clock()
    call()
    return clock() - start


def rounds_for(seconds):
    least = 3 if seconds < BUDGET_SECONDS else 1
    return max(least, min(MOST_ROUNDS, int(BUDGET_SECONDS / seconds)))


def best_seconds(*calls, clock=time.perf_counter):
    """The best time of each call. They take turns, so that a slow spell hits all alike."""
    times = [[seconds_of(call, clock) for call in calls]]
    for _ in range(rounds_for(sum(times[0]) / len(calls))):
        times.append([seconds_of(call, clock) for call in calls])
    return [min(column) for column in zip(*times, strict=True)]


def thread_speed_up(one, two, rounds):
    """The median ratio of neighbouring runs, and a line on the times behind it.

    A shared host does not always grant two whole cores. Two unrelated one-thread runs side by side
    show what it granted at the time.
    """
    with ThreadPoolExecutor(2) as pool:

        def side_by_side():
            list(pool.map(lambda call: call(), [one, one]))

        times = [[seconds_of(call) for call in (one, two, side_by_side)] for _ in range(rounds)]
    alone, shared, _ = map(statistics.median, zip(*times, strict=True))
    granted = statistics.median(2 * a / both for a, _, both in times)
    detail = (
        f"median of {rounds} pairs, {1e3 * alone:.0f} ms and {1e3 * shared:.0f} ms; "
        f"unrelated runs gained {granted:.2f}"
    )
    return statistics.median(a / b for a, b, _ in times), detail
