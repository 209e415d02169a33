"""The largest requests that the package takes."""

import os
from pathlib import Path

MAX_SIZE = 2**25
MEMORY_VARIABLE = "MAXWELL_FAST_MEMORY_GB"
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def _machine_memory() -> int:
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    try:
        return min(physical, int(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):
        return physical


_DEFAULT_LIMIT = _machine_memory() / 2


def memory_limit() -> float:
    """Bytes that one call may take: half the machine's memory unless the user sets it."""
    setting = os.environ.get(MEMORY_VARIABLE)
    if setting is None:
        return _DEFAULT_LIMIT
    try:
        if float(setting) > 0:
            return float(setting) * 1e9
    except ValueError:
        pass
    raise ValueError(f"{MEMORY_VARIABLE} must be a positive number, but is {setting!r}")


def require_memory(needed: float, advice: str) -> None:
    """Refuses a request of `needed` bytes that would pass the limit."""
    limit = memory_limit()
    if needed > limit:
        raise ValueError(
            f"the request is too large: it needs about {needed / 1e9:.3g} GB, and the limit is "
            f"{limit / 1e9:.3g} GB (set {MEMORY_VARIABLE} to change it). {advice}"
        )
