"""The interval files of Marksman counters, which interleave several kinds of count."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise


def speed_records(chunks: Iterator[str]) -> Iterator[str]:
    """An INT-2 file with a plain header and its speed classes alone; other text as it is."""
    start = next(chunks, "")
    if not re.search(r"\* FORMAT *= *INT-", start[:10_000]):
        yield from filter(None, chain([start], chunks))
        return
    # A line is a date, a time, a channel, a status, the number of its heading, and counts.
    headings = re.findall(r"(?m)^\* HEAD .*", start)
    of_speeds = [it for it in headings if re.search(r"\bSP ?1\b", it)]
    limits = re.search(r"(?m)^\* SPDBINS *=([\d ]+)", start)
    if limits is None or len(of_speeds) != 1:
        raise ValueError("these are counts over intervals, without one set of speed classes")
    classes = [f"{low}-{high}" for low, high in pairwise(limits[1].split())]
    start = start.replace(of_speeds[0], " ".join(["date time lane status record", *classes]))
    other_record = rf"(?m)^(?:\* HEAD |(?:\d+ +){{4}}(?!0*{headings.index(of_speeds[0]) + 1} )\d).*"
    yield from (re.sub(other_record, "", chunk) for chunk in chain([start], chunks))
