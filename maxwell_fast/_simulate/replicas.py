"""Running independent roads over threads."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._kernels.ballistic.ring import Ring
from .._speeds import Speeds
from .._support.arguments import Floats
from .census import Questions, Tally

# Cars placed or counted, or collisions made, between two chances to stop.
BATCH = 2**14
POLL_SECONDS = 0.1


class Replica(NamedTuple):
    tallies: list[Tally]
    events: int


class Stopped(Exception):
    """Ends a thread whose result nobody waits for."""


def starting_cars(
    cars: int, speeds: Speeds, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Batches of speeds and gaps, for cars thrown at random on a ring of unit density."""
    counts = np.diff([*range(0, cars, BATCH), cars])
    for count, length in zip(counts, cars * random.dirichlet(counts), strict=True):
        drawn = np.ascontiguousarray(speeds.ppf(random.random(count)), dtype=float)
        if drawn.shape != (count,) or not np.isfinite(drawn).all():
            raise ValueError("speeds.ppf must give one finite speed for each quantile")
        gaps = random.standard_exponential(count)
        yield drawn, gaps * (length / gaps.sum())


@dataclass
class Experiment:
    """Each replica has its own random stream, so threads cannot change what it finds."""

    R0: float
    cars: int
    speeds: Speeds
    seed: int
    looks: list[Floats]
    """For each tally, the times at which the road is counted."""
    questions: Questions
    stopped: bool = False

    def run(
        self, replicas: int, threads: int, show: Callable[[float], None] | None
    ) -> list[Replica]:
        done = np.zeros(replicas)

        def run_share(first: int) -> list[Replica]:
            return [self._replica(index, done) for index in range(first, replicas, threads)]

        pool = ThreadPoolExecutor(threads)
        try:
            shares = [pool.submit(run_share, first) for first in range(threads)]
            running = set(shares)
            while running:
                finished, running = wait(running, POLL_SECONDS, FIRST_EXCEPTION)
                for share in finished:
                    share.result()
                if show:
                    show(done.mean())
        except BaseException:
            # A thread may be deep in a slow speeds.ppf, so it is told to stop but not awaited.
            self.stopped = True
            pool.shutdown(wait=False)
            raise
        pool.shutdown()
        return [shares[index % threads].result()[index // threads] for index in range(replicas)]

    def _replica(self, index: int, done: Floats) -> Replica:
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        road = Ring(self.cars)
        for speeds, gaps in starting_cars(self.cars, self.speeds, random):
            self._go_on()
            road.add(speeds, gaps)

        tallies = [Tally(self.questions) for _ in self.looks]
        schedule = sorted((time, k) for k, times in enumerate(self.looks) for time in times)
        end = schedule[-1][0]
        waits = np.empty(0)
        for time, k in schedule:
            while True:
                self._go_on()
                taken, reached = road.advance(time, waits)
                waits = waits[taken:]
                done[index] = reached / end if end else 1.0
                if waits.size:
                    break
                waits = self._waits(random)
            for start in range(0, self.cars, BATCH):
                self._go_on()
                tallies[k].add(*road.clusters(start, start + BATCH))
        return Replica(tallies, road.events)

    def _waits(self, random: np.random.Generator) -> Floats:
        count = min(BATCH, 64 * self.cars)
        if math.isinf(self.R0):
            return np.full(count, math.inf)
        return random.exponential(self.R0, count)

    def _go_on(self) -> None:
        if self.stopped:
            raise Stopped
