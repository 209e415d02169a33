"""Timing. The best of several rounds is the one that other work disturbed least."""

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
