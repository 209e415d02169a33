"""The script that measures how well quiet hours foretell the peak."""

import numpy as np
import pytest

from bench import peak_hours
from tests.road.fit import generated

pytestmark = pytest.mark.slow


def mean_errors(folder):
    lanes, errors = peak_hours.measure(folder)
    return lanes, [np.abs(it).mean() for it in errors.values()]


def test_pooling_loses_on_generated_lanes(tmp_path):
    for seed, name in enumerate(["north_1", "north_2", "south_1"]):
        flows = np.tile(7 * generated.WEEKDAY, 7)
        traffic = generated.with_passing_time(np.random.default_rng(seed), flows).traffic
        np.savetxt(tmp_path / f"{name}.csv", traffic.time, "%.1f", header="time", comments="")
    lanes, (ours, held_out, *_, pooled) = mean_errors(tmp_path)
    assert [lane.site for lane in lanes] == ["north", "north", "south"]
    assert max(ours, held_out) < 2.3 < pooled


def test_the_error_on_real_lanes(field_file):
    lanes, (ours, held_out, *rivals) = mean_errors(field_file("lanes"))
    assert len(lanes) == 22
    assert max(ours, held_out) < 2 < min(rivals)
