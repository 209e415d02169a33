"""Platoons along one direction of a two-lane road with passing and no-passing zones.

The host, this script, carries traffic from cell to cell; the engine forms and dissolves platoons.

    python examples/two_lane_road.py road.png
"""

import math
import sys
from dataclasses import dataclass

import numpy as np

import maxwell_fast as mf

LENGTH, CELL = 20.0, 0.1  # km
NO_PASSING_ZONES = [(4.0, 7.0), (10.0, 11.0), (13.0, 18.0)]  # km
DENSITY = 7.0  # vehicles/km at the entrance
SPEED, SPREAD = 85.0, 9.0  # km/h: mean and standard deviation of the drivers' own speeds
PASSING_TIME = 40 / 3600  # h

# The model's time unit is 1/(c₀u₀), with u₀ = E|v − v′|, here for normal speeds.
COLLISION_RATE = DENSITY * 2 * SPREAD / math.sqrt(math.pi)


@dataclass
class Road:
    position: np.ndarray
    follower_share: np.ndarray
    mean_size: np.ndarray
    cars_lost: float
    """As a share of the cars that entered."""


def drive(hours: float = 0.3, courant: float = 0.9) -> Road:
    position = np.arange(CELL / 2, LENGTH, CELL)
    R = np.full(position.size, COLLISION_RATE * PASSING_TIME)
    for start, end in NO_PASSING_ZONES:
        R[(start < position) & (position < end)] = np.inf

    # The road starts empty, and cars enter it one by one.
    cells = mf.Stepper(R, max_size=48, initial=[0.0])
    entering = mf.Stepper(np.inf, max_size=48).state
    hours_per_step = courant * CELL / SPEED
    entered = left = 0.0
    for _ in range(round(hours / hours_per_step)):
        # Upwind transport at the mean speed: a share of each cell moves on, platoons and all.
        state = cells.state
        upstream = np.vstack([entering, state[:-1]])
        entered += courant
        left += courant * cells.car_density[-1]
        cells.state = (1 - courant) * state + courant * upstream
        cells.advance(COLLISION_RATE * hours_per_step)

    on_road = (cells.P_m @ cells.m + cells.overflow_bin[:, 1]).sum()
    lost = (entered - left - on_road) / entered
    return Road(position, cells.follower_share.copy(), cells.mean_size.copy(), lost)


def plot(road: Road, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    for index, (start, end) in enumerate(NO_PASSING_ZONES):
        axes.axvspan(start, end, color="0.9", label=None if index else "no passing")
    axes.plot(road.position, road.follower_share)
    axes.set(xlabel="distance (km)", ylabel="follower share", xlim=(0, LENGTH), ylim=(0, 1))
    axes.set_title(f"{DENSITY * SPEED:.0f} vehicles/h, passing in {3600 * PASSING_TIME:.0f} s")
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    result = drive()
    plot(result, sys.argv[1] if len(sys.argv) > 1 else "two_lane_road.png")
    print(f"most followers: {result.follower_share.max():.3f}; cars lost: {result.cars_lost:.1e}")
