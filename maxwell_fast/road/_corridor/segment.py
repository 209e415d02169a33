"""One stretch of a road, as the user describes it."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..._support import arguments as check

NO_PASSING, PASSING_ZONE, PASSING_LANE = "no passing", "passing zone", "passing lane"
_SPELLINGS = {
    NO_PASSING: "nopassing nopassingzone nopass npz np pc passingconstrained constrained none no "
    "noovertaking noovertakingzone passingprohibited prohibited passingrestricted "
    "passingnotallowed nonpassing solid solidline doubleyellow uberholverbot überholverbot",
    PASSING_ZONE: "passingzone pz zone passing pass passingallowed passingpermitted allowed "
    "permitted yes overtaking overtakingzone overtakingallowed dashed dashedline broken brokenline",
    PASSING_LANE: "passinglane pl lane overtakinglane climbinglane crawlerlane auxiliarylane 21",
}
_TYPE_OF = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
STEEPEST_GRADE = 30.0


@dataclass(frozen=True)
class Segment:
    """A stretch of road on which nothing changes.

    Parameters
    ----------
    length
        In km.
    passing_distance
        How many km a car follows, on average, before it passes; `inf` forbids passing. By default
        it follows from `type`.
    type
        "no passing", "passing zone" or "passing lane", in any usual spelling.
    flow, oncoming
        Vehicles/h from this segment on, in this direction and the other.
    speeds
        The speeds that drivers want here, if they differ from the road's: a distribution, or a
        mean and a standard deviation, in km/h.
    speed_limit
        In km/h. Speeds shrink in proportion until their mean is no higher.
    heavy
        The share of heavy vehicles, from 0 to 1.
    grade
        In per cent. A climb slows the heavy vehicles.
    name
        What messages call the segment, besides its number.

    Examples
    --------
    >>> Segment(1.5, type="PassingLane").type
    'passing lane'
    """

    length: float
    passing_distance: float | None = None
    _: KW_ONLY
    type: str | None = None
    flow: float | None = None
    oncoming: float | None = None
    speeds: Any = None
    speed_limit: float | None = None
    heavy: float | None = None
    grade: float = 0.0
    name: str | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "length": check.positive_number("length", self.length, finite=True),
            "grade": _within("grade", self.grade, -STEEPEST_GRADE, STEEPEST_GRADE),
        }
        for name, finite in (("passing_distance", False), ("speed_limit", True)):
            if (value := getattr(self, name)) is not None:
                checked[name] = check.positive_number(name, value, finite=finite)
        for name in ("flow", "oncoming"):
            if (value := getattr(self, name)) is not None:
                checked[name] = non_negative_number(name, value)
        if self.heavy is not None:
            checked["heavy"] = heavy_share(self.heavy)
        if self.type is not None:
            checked["type"] = standard_type(self.type)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.type == NO_PASSING and math.isfinite(self.passing_distance or math.inf):
            raise ValueError(
                f"the type forbids passing, but the passing distance is {self.passing_distance:g}"
            )


def non_negative_number(name: str, value: float) -> float:
    return check.scalar(name, check.non_negative_array(name, value, finite=True))


def _within(name: str, value: float, low: float, high: float) -> float:
    number = check.scalar(name, check.real_array(name, value))
    if not low <= number <= high:
        raise ValueError(f"{name} must lie in [{low:g}, {high:g}], but got {number:g}")
    return number


def heavy_share(heavy: float) -> float:
    return _within("heavy", heavy, 0, 1)


def standard_type(spelling: str) -> str:
    if not isinstance(spelling, str):
        raise TypeError(f"type must be a string such as {PASSING_ZONE!r}, not {spelling!r:.60}")
    # What stands in brackets repeats the type, as in "Passing Zone (PZ)".
    word = re.sub(r"\(.*?\)|[\W_]|segment|section", "", spelling.casefold())
    if word not in _TYPE_OF:
        raise ValueError(f"unknown type {spelling!r:.60}; the types are {', '.join(_SPELLINGS)}")
    return _TYPE_OF[word]


def place_of(index: int, segment: Segment) -> str:
    return f"segment {index + 1}" + (f" ({segment.name})" if segment.name else "")
