import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats

def exponential_sum(
    m: NDArray[np.int64] | Floats,
    weights: NDArray[np.complex128],
    rates: NDArray[np.complex128],
    out: Floats,
) -> None: ...
