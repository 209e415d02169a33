"""Timing. The best of several rounds is the one that other work disturbed least."""

import statistics
import time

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

    Best times would mislead: on a shared host one core is lucky far more often than two at once.
    """
    pairs = [(seconds_of(one), seconds_of(two)) for _ in range(rounds)]
    alone, shared = zip(*pairs, strict=True)
    detail = (
        f"median of {rounds} pairs, {1e3 * statistics.median(alone):.0f} ms and "
        f"{1e3 * statistics.median(shared):.0f} ms; best over best {min(alone) / min(shared):.2f}"
    )
    return statistics.median(a / b for a, b in pairs), detail
