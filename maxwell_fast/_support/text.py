"""Plain text for summaries."""

from collections.abc import Iterable, Sequence

from .schedule import Schedule

_MOST_LEGS_SHOWN = 6


def rule_text(R: float | Schedule, *, whole: bool = False) -> str:
    """A number, or a schedule as R@t for each leg: 5,inf@3,2@5. Short, unless `whole`."""
    digits = 15 if whole else 5
    if not isinstance(R, Schedule):
        return f"{R:.{digits}g}"
    legs = [f"{each:.{digits}g}@{start:.{digits}g}" for start, _, each in R.legs()]
    if len(legs) > _MOST_LEGS_SHOWN and not whole:
        legs[2:-1] = [f"({len(legs) - 3:,} more)"]
    return ",".join([legs[0].removesuffix("@0"), *legs[1:]])


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Right-aligned columns; floats keep five significant digits."""
    lines = [list(header)]
    lines += [
        [rule_text(x) if isinstance(x, float | Schedule) else str(x) for x in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True))
        for line in lines
    )
