"""The output of SUMO's instant induction loops as rows."""

from collections.abc import Iterator
from typing import TextIO

from defusedxml import DefusedXmlException, ElementTree

from ..blocks import Row

_EXPECTED = "only the output of SUMO's instantInductionLoop detectors is read"


def _seconds(time: str) -> str:
    """`time` as a number; SUMO may also write [days:]hh:mm:ss."""
    if ":" not in time:
        return time
    parts = zip(reversed(time.split(":")), (1, 60, 3600, 86400), strict=False)
    return f"{sum(float(part) * seconds for part, seconds in parts):.4f}"


def _arrivals(text: TextIO) -> Iterator[Row]:
    events = ElementTree.iterparse(text, events=("start",))
    _, root = next(events)
    if root.tag == "detector":
        raise ValueError(f"these are averages over intervals, not vehicles; {_EXPECTED}")
    if root.tag == "fcd-export":
        raise ValueError(f"these are trajectories, not passages of one point; {_EXPECTED}")
    if root.tag != "instantE1":
        raise ValueError(f"the file is XML or HTML with the root <{root.tag}>; {_EXPECTED}")
    yield 0, ["time (s)", "lane", "speed (m/s)"]
    for number, (_, event) in enumerate(events, start=1):
        # A vehicle also writes a "stay" for each step on the loop, and a "leave".
        if event.get("state", "").strip().lower() == "enter":
            cells = [_seconds(event.get("time", "")), event.get("id", ""), event.get("speed", "")]
            yield number, cells
        root.clear()


def sumo_rows(text: TextIO) -> Iterator[Row]:
    """One row for each vehicle that enters a loop. Each loop is a lane."""
    try:
        yield from _arrivals(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"the XML is broken or unfinished ({error})") from error
    except DefusedXmlException as error:
        raise ValueError("the XML defines entities, which SUMO's output never does") from error
