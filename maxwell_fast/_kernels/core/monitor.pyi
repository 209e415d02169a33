from collections.abc import Callable

class Monitor:
    def __init__(self, progress: Callable[[float], None] | None = None) -> None: ...
