"""Two roads driven car by car, which share no code with the package.

Each takes segments with a length, a passing distance and perhaps a flow, and gives the held share,
the counted follower share and the delay at the end of each.
"""

import numpy as np

HEADWAY, THRESHOLD = 1.5, 2.5  # s
STEP = 0.02  # km


def _steps(segment):
    count = round(segment.length / STEP)
    return count, segment.length / count


def _passing(held, segment, dx, passers, random):
    """Who passes in this step, given who is held, in the order of the road."""
    passes = held & (random.random(held.size) < -np.expm1(-dx / segment.passing_distance))
    if passers is not None:
        place = np.arange(held.size)
        passes &= place - np.maximum.accumulate(np.where(held, 0, place)) <= passers
    return passes


def _queued(times):
    """T_n = max(T_n, T_(n−1) + h), and which cars that holds back."""
    room = HEADWAY * np.arange(times.size)
    wanted = times - room
    allowed = np.maximum.accumulate(wanted)
    return allowed + room, allowed > wanted


def open_road(segments, flow, speeds, passers=None, cars=50_000, seed=0):
    """Real distance and time: the state is the second at which each car reaches the present km."""
    random = np.random.default_rng(seed)
    times = np.cumsum(HEADWAY + random.exponential(3600 / flow - HEADWAY, cars))
    pace = 3600 / speeds.rvs(cars, random_state=random)
    held, delay, found = np.zeros(cars, bool), 0.0, []
    for segment in segments:
        if segment.speeds is not None:
            # From here on; each driver keeps their rank.
            pace, speeds = 3600 / segment.speeds.ppf(speeds.cdf(3600 / pace)), segment.speeds
        growth, flow = (segment.flow or flow) / flow, segment.flow or flow
        if growth != 1:
            # Cars leave at random. Others join at random times, and those behind make room.
            stay = random.random(times.size) < growth
            joining = round(times.size * max(growth - 1, 0))
            times = np.r_[times[stay], random.uniform(times[0], times[-1], joining)]
            pace = np.r_[pace[stay], 3600 / speeds.rvs(joining, random_state=random)]
            order = times.argsort()
            (times, held), pace = _queued(times[order]), pace[order]
        count, dx = _steps(segment)
        for _ in range(count):
            if np.isfinite(segment.passing_distance):
                # A passer takes the head of its platoon, and the others drop back one place.
                passes = _passing(held, segment, dx, passers, random)
                pace = pace[np.argsort(2 * np.cumsum(~held) - passes, kind="stable")]
            free = times + pace * dx
            times, held = _queued(free)
            delay += np.mean(times - free)
        found.append((held.mean(), np.mean(np.diff(times) <= THRESHOLD), delay))
    return np.transpose(found)


def random_meetings(segments, flow, speeds, passers=None, cars=50_000, seed=0):
    """The Maxwell model's process: platoons meet at random, and the faster joins at the back."""
    random = np.random.default_rng(seed)
    pace = 3600 / speeds.rvs(cars, random_state=random)
    difference = np.abs(pace - np.roll(pace, 1)).mean()
    platoon, delay, found = np.arange(cars), 0.0, []

    def in_order(key):
        """The cars sorted by platoon, and within one by `key`, with the platoons renumbered."""
        order = np.lexsort((key, platoon))
        return pace[order], np.cumsum(np.diff(platoon[order], prepend=-1) > 0) - 1

    for segment in segments:
        growth, flow = (segment.flow or flow) / flow, segment.flow or flow
        if growth != 1:
            stay = random.random(pace.size) < growth
            joining = round(pace.size * max(growth - 1, 0))
            pace = np.r_[pace[stay], 3600 / speeds.rvs(joining, random_state=random)]
            platoon = np.r_[platoon[stay], platoon.size + np.arange(joining)]
            slowest = np.zeros(platoon.max() + 1)
            np.maximum.at(slowest, platoon, pace)
            pace, platoon = in_order(pace < slowest[platoon])
        count, dx = _steps(segment)
        point_flow = 1 / (3600 / flow - HEADWAY)
        for _ in range(count):
            held = np.diff(platoon, prepend=-1) == 0
            delay += dx * np.mean(pace[~held][platoon] - pace)
            passes = _passing(held, segment, dx, passers, random)
            leaders = np.r_[pace[~held], pace[passes]]
            platoon[passes] = platoon[-1] + 1 + np.arange(passes.sum())
            rate = point_flow * difference * dx * leaders.size / pace.size / 2
            pairs = random.choice(leaders.size, (2, random.binomial(leaders.size, rate)), False)
            fast, slow = np.take_along_axis(pairs, leaders[pairs].argsort(axis=0), axis=0)
            joined = np.arange(leaders.size)
            joined[fast] = slow
            behind, platoon = joined[platoon] != platoon, joined[platoon]
            pace, platoon = in_order(behind)
        c = (platoon[-1] + 1) / pace.size
        found.append((1 - c, 1 - c * np.exp(-point_flow * c * (THRESHOLD - HEADWAY)), delay))
    return np.transpose(found)
