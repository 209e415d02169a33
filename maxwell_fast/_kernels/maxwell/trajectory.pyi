from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats

def run(
    R: float,
    times: Floats,
    time_order: NDArray[np.intp],
    initial: Floats,
    quantiles: Floats,
    most_sizes: int,
    tol: float,
    P_out: Floats,
    Q_out: Floats,
    D_out: Floats,
    totals: Floats,
    threads: int,
    progress: Callable[[float], None] | None,
) -> dict[str, Any]: ...
