"""Every interval that a fit prints holds its truth about as often as it says."""

from collections import defaultdict

import numpy as np
import pytest

import maxwell_fast as mf
from tests.road.fit import generated

LANES = 200


def random_lane(generate, seed):
    """From two even hours to a week, with hours and days that differ for no visible reason."""
    rng = np.random.default_rng(seed)
    hours = [2, 8, 24, 48, 168][seed % 5]
    demand = np.resize(generated.WEEKDAY / 100, hours) if hours > 8 else np.full(hours, 0.7)
    luck = np.ones(hours)
    if hours >= 8 and seed % 2:
        luck *= rng.lognormal(-0.02, 0.2, hours)
    if hours == 168 and seed % 4 > 1:
        luck *= np.repeat(rng.lognormal(-0.005, 0.1, 7), 24)
    typical = 60 if generate is generated.with_passing_time else 1.5
    return generate(
        rng,
        demand * rng.uniform(300, 800),
        typical * rng.uniform(0.5, 2),
        spread=rng.uniform(7, 16),
        luck=luck,
        tick=[1, 0.1, 0.01][seed % 3],
    )


@pytest.mark.slow
@pytest.mark.parametrize("generate", [generated.with_passing_time, generated.with_passing_distance])
def test_intervals_hold_the_truth(generate):
    held, misses = defaultdict(list), defaultdict(list)
    for seed in range(LANES):
        traffic, truth = random_lane(generate, seed)
        lane = mf.road.fit(traffic).lane()
        for name, value in truth.items():
            low, high = getattr(lane, f"{name}_interval")
            held[name].append(low <= value <= high)
            misses[name].append(np.log(low * high / value**2) / np.log(high / low))
    coverage = {name: float(np.mean(hits)) for name, hits in held.items()}
    print(coverage)
    assert min(coverage.values()) >= 0.9, coverage
    # Nor are they wider than they need be: a miss is typically over a third of the half width.
    assert min(np.sqrt(np.mean(np.square(it))) for it in misses.values()) > 1 / 3
