import numpy as np
from numpy.typing import NDArray

def deficit(
    y: NDArray[np.complex128], u: float, rest: float, R: float, t: float, with_du: bool
) -> NDArray[np.complex128]: ...
def count_before_pole(
    y: NDArray[np.complex128], u: float, rest: float, R: float, t: float
) -> int: ...
