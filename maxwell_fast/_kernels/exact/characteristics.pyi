from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Characteristics:
    def __init__(
        self,
        u: float,
        rest: float,
        R: Sequence[float],
        durations: Sequence[float],
        first_density: float = 1,
    ) -> None: ...
    @property
    def totals(self) -> dict[str, float]: ...
    def deficit(
        self,
        y: NDArray[np.complex128],
        with_du: bool,
        start: NDArray[np.complex128] | None = None,
    ) -> NDArray[np.complex128]: ...
    def count_before_pole(self, y: NDArray[np.complex128]) -> int: ...
