from collections.abc import Callable

from ..._support.arguments import Floats
from .speed_nodes import SpeedNodes

class Equations:
    def __init__(
        self,
        nodes: SpeedNodes,
        horizon: float,
        progress: Callable[[float], None] | None,
    ) -> None: ...
    def advance(self, span: float, R: float, step_tol: float) -> None: ...
    @property
    def counters(self) -> dict[str, int]: ...

class Moments(Equations):
    def __init__(
        self,
        nodes: SpeedNodes,
        horizon: float,
        progress: Callable[[float], None] | None,
        first_density: float,
    ) -> None: ...
    def read(self) -> Floats: ...
