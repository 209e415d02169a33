"""examples/two_lane_road.py, whose own transport must settle on the corridor's equations."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import maxwell_fast as mf

EXAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "two_lane_road.py"))


def test_a_steady_inflow_gives_the_closed_form():
    road = EXAMPLE["drive"](lambda minute: 595.0, minutes=11)
    time_per_km = 7 * EXAMPLE["SPEED_DIFFERENCE"] / EXAMPLE["SPEED"]
    passing = EXAMPLE["PASSING_TIME"] * EXAMPLE["SPEED"]
    R = mf.Schedule([0, 3, 6, 9, 12], [passing, np.inf, passing, np.inf, passing])
    exact = mf.solve(R.scaled(time_per_km), (road.position + 0.05) * time_per_km)
    assert road.density[-1] == pytest.approx(7)
    assert road.follower_share[-1] == pytest.approx(1 - exact.cluster_density, abs=1e-5)
