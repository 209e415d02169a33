"""What comparing a solution with the closed forms found."""

from dataclasses import asdict, dataclass
from typing import Any

from .._support.text import table


@dataclass(frozen=True)
class QuantityCheck:
    """The largest error in one quantity, and the time and speed at which it occurs."""

    quantity: str
    error: float
    limit: float
    t: float
    v: float | None = None

    @property
    def ok(self) -> bool:
        return self.error <= self.limit  # false for NaN


@dataclass(frozen=True, repr=False)
class CheckReport:
    """True if the sizes were compared at every time, and nothing is beyond its limit.

    Prints as a table.
    """

    comparisons: tuple[QuantityCheck, ...]
    skipped: tuple[str, ...] = ()
    """What could not be compared, and why."""
    complete: bool = True
    """Whether the sizes were compared at every time."""

    @property
    def mismatches(self) -> list[str]:
        """The quantities that are beyond their limit."""
        return [each.quantity for each in self.comparisons if not each.ok]

    @property
    def ok(self) -> bool:
        return self.complete and not self.mismatches

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "complete": self.complete,
            "comparisons": [asdict(each) | {"ok": each.ok} for each in self.comparisons],
            "skipped": list(self.skipped),
        }

    def __repr__(self) -> str:
        rows = [
            (
                each.quantity,
                f"{each.error:.1e}",
                f"{each.limit:.1e}",
                each.t,
                "-" if each.v is None else each.v,
                "ok" if each.ok else "MISMATCH",
            )
            for each in self.comparisons
        ]
        verdict = "All comparisons agree."
        if self.mismatches:
            verdict = f"Mismatch in {', '.join(self.mismatches)}."
        elif not self.complete:
            verdict = "Not confirmed: what was compared agrees, but some sizes were not compared."
        return "\n".join(
            [
                table(("quantity", "worst error", "limit", "at t", "at v", "result"), rows),
                *(f"Skipped {reason}." for reason in self.skipped),
                verdict,
            ]
        )
