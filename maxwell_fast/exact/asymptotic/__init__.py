"""The paper's approximations. None is exact: each says where it holds, with u = I₀(v).

Where the printed prefactor is not the true limit, these use the true one.
"""

from ._decks import (
    Q_amplitude,
    car_velocity_amplitude,
    cluster_velocity_amplitude,
    g_amplitude,
)
from ._layers import car_velocity, cluster_velocity, relaxation_time
from ._no_passing import no_passing_cluster_velocity, no_passing_P_m
from ._sizes import P_m, P_mv, Q_mv

__all__ = [
    "P_m",
    "P_mv",
    "Q_amplitude",
    "Q_mv",
    "car_velocity",
    "car_velocity_amplitude",
    "cluster_velocity",
    "cluster_velocity_amplitude",
    "g_amplitude",
    "no_passing_P_m",
    "no_passing_cluster_velocity",
    "relaxation_time",
]
