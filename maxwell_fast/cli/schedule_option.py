"""A passing rule on the command line: a number, or a schedule such as 5,inf@3,2@5."""

import argparse

from .._support.schedule import Schedule

EXAMPLE = "5,inf@3,2@5 is 5 at first, inf from the time 3 and 2 from the time 5"


def parse_rule(text: str) -> float | Schedule:
    """For argparse's `type`. The first leg may leave out its @0."""
    first, *later = (leg.split("@") for leg in text.split(","))
    try:
        if len(first) == 1 and not later:
            return float(text)
        first = [*first, "0"] if len(first) == 1 else first
        legs = [(float(R), float(t)) for R, t in [first, *later]]
    except ValueError:
        problem = f"{text!r:.60} is not a number or a schedule; {EXAMPLE}"
        raise argparse.ArgumentTypeError(problem) from None
    try:
        return Schedule([t for _, t in legs], [R for R, _ in legs])
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"in the schedule {text!r:.60}, {error}") from None
