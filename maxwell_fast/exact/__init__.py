"""Closed forms of the Maxwell model.

Every function broadcasts its arguments as NumPy does. R = inf means no passing, and t = inf
the steady state. Those that take t also take a `Schedule` for R, and `initial` as `solve` does.
The paper's approximations are kept apart, in `asymptotic`.
"""

from . import asymptotic
from ._flux import flux
from ._scales import (
    density_relaxation_time,
    relaxation_time,
    threshold_speed,
    transient_threshold_speed,
)
from ._scaling import ZETA_STAR, scaling_function, scaling_transform
from ._sizes import P_m, P_mv, Q_mv
from ._velocities import (
    Q,
    car_velocity,
    cluster_density,
    cluster_velocity,
    conditional_velocity,
    g,
    mean_cluster_size,
)

__all__ = [
    "ZETA_STAR",
    "P_m",
    "P_mv",
    "Q",
    "Q_mv",
    "asymptotic",
    "car_velocity",
    "cluster_density",
    "cluster_velocity",
    "conditional_velocity",
    "density_relaxation_time",
    "flux",
    "g",
    "mean_cluster_size",
    "relaxation_time",
    "scaling_function",
    "scaling_transform",
    "threshold_speed",
    "transient_threshold_speed",
]
