from .._arguments import Floats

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
