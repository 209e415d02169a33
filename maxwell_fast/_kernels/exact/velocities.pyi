from ..._support.arguments import Floats

def faster_and_slope(u: float, rest: float, R: float, t: float) -> tuple[float, float]: ...
def clusters(
    u: Floats,
    rest: Floats,
    R: Floats,
    t: Floats,
    slower: Floats,
    faster: Floats,
    slope: Floats,
    curvature: Floats,
) -> None: ...
