"""Plain text for summaries."""

from collections.abc import Iterable, Sequence

from .schedule import Schedule

_MOST_LEGS_SHOWN = 6


def rule_text(R: float | Schedule) -> str:
    """A number, or a schedule as R@t for each leg: 5,inf@3,2@5."""
    if not isinstance(R, Schedule):
        return f"{R:.5g}"
    legs = [f"{each:.5g}@{start:.5g}" for start, _, each in R.legs()]
    if len(legs) > _MOST_LEGS_SHOWN:
        legs[2:-1] = [f"({len(legs) - 3:,} more)"]
    return ",".join([rule_text(R.R[0]), *legs[1:]])


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Right-aligned columns; floats keep five significant digits."""
    lines = [list(header)]
    lines += [[f"{x:.5g}" if isinstance(x, float) else str(x) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True))
        for line in lines
    )
