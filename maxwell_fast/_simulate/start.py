"""The road at t = 0."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._speeds import Speeds
from .._support.arguments import Floats

# Cars placed or counted, or collisions made, between two chances to stop.
BATCH = 2**14


def platoon_leaders(cars: int, initial: Floats, random: np.random.Generator) -> NDArray[np.bool_]:
    """Which cars lead, from the back of the road to the front.

    Platoons are whole, so there may be a few more or fewer than `cars`. Each size has its
    expected number of them, rounded up or down at random.
    """
    m = np.arange(1, initial.size + 1)
    up_to = np.floor(cars * np.cumsum(initial / (initial @ m)) + random.random())
    sizes = np.repeat(m, np.diff(up_to, prepend=0).astype(np.intp))
    random.shuffle(sizes)
    leads = np.zeros(sizes.sum(), dtype=bool)
    leads[np.cumsum(sizes) - 1] = True
    return leads


def starting_cars(
    leads: NDArray[np.bool_], density: float, speeds: Speeds, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Batches of speeds and gaps, for platoons thrown at random on a ring."""
    batches = [leads[start : start + BATCH] for start in range(0, leads.size, BATCH)]
    leaders = np.array([np.count_nonzero(batch) for batch in batches])
    lengths = np.zeros(leaders.size)
    lengths[leaders > 0] = leads.size / density * random.dirichlet(leaders[leaders > 0])
    for batch, length in zip(batches, lengths, strict=True):
        drawn = np.ascontiguousarray(speeds.ppf(random.random(batch.size)), dtype=float)
        if drawn.shape != batch.shape or not np.isfinite(drawn).all():
            raise ValueError("speeds.ppf must give one finite speed for each quantile")
        gaps = random.standard_exponential(batch.size) * batch
        yield drawn, gaps * (length / (gaps.sum() or 1.0))
