import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats

MOST_NODES: int

class SpeedNodes:
    def __init__(
        self,
        starts: NDArray[np.intp],
        drivers: Floats,
        chasing: Floats,
        chased: Floats,
        within: Floats,
    ) -> None: ...
