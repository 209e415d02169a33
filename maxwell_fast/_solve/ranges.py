"""How long a size range must be, to report and to step."""

import math

import numpy as np

from .._support.arguments import Floats


def size_holding(R: float, t_max: float, tol: float, initial: Floats) -> float:
    """A size that leaves under `tol` of the cars in larger clusters until `t_max`.

    It is a whole number, or infinite. It bounds the paper's initial state and estimates others.
    """
    sizes = np.flatnonzero(initial) + 1.0
    if not sizes.size:
        return 1
    cars = sizes * initial[initial > 0]
    # σ = Σ m² P_m / ρ, the size of a typical car's cluster, obeys σ' ≈ ρ − 2σ/R.
    gathering_time = t_max if math.isinf(R) else -R / 2 * math.expm1(-2 * t_max / R)
    typical = float(sizes @ (cars / cars.sum())) + float(cars.sum()) * gathering_time
    # The tail falls as e^(−m/scale) and holds about (1 + x) e^(−x) of the cars past m = x·scale.
    scale = (0.5 if math.isinf(R) else 0.7) * (typical + 0.5)
    x = math.log(1 / tol) + math.log(3 + math.log(1 / tol)) + 0.2
    size = sizes[-1] + scale * x
    return math.ceil(size) if math.isfinite(size) else math.inf


def size_reaching(size: int, R: float, t_max: float, tol: float, car_density: float) -> float:
    """A size from beyond which too few clusters shrink to `size` for their fate to matter."""
    # Passing shrinks a cluster as e^(−t/R); the margins cover its fluctuations.
    in_time = size * math.exp(2 * t_max / R) if t_max < 10 * R else math.inf
    # It gets from M down to m, for all that it absorbs, with odds of about e^(−2Rρ(1/m − 1/M)).
    gap = 1 / size - (math.log(1 / tol) / 2 + 3) / (R * car_density) if car_density else 0
    against_collisions = max(2 * size, 1 / gap) if gap > 0 else math.inf
    return min(in_time, against_collisions) + 32
