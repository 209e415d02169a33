"""The largest files that are read."""

from ..._support.limits import require_memory

MAX_BYTES = 4 * 10**9
BYTES_PER_ROW = 150
"""Peak memory from reading to the result, with speeds, times and lanes."""


def require_size(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} is too large: it holds {size / 1e9:.3g} GB, and the limit is "
            f"{MAX_BYTES / 1e9:g} GB. Split it by year or by site."
        )


def require_room(rows: int) -> None:
    require_memory(rows * BYTES_PER_ROW, f"That is for the first {rows:,} rows; split the file.")
