"""Lane labels."""

import re

import numpy as np
from numpy.typing import NDArray

from ..._support.advice import setting
from .._origin import Origin
from .cells import MISSING, normal
from .numbers import parse_number
from .roles import Roles
from .table import Column

MOST_LANES = 200
Labels = NDArray[np.str_]


def lane_columns(roles: Roles) -> list[int]:
    if "lane" in roles.chosen:
        return roles.chosen["lane"]
    return roles.by_name("direction", "lane") + roles.by_name("lane")


def _labels(column: Column) -> Labels:
    """One lane may be 1, 01 and 1.0, or North and north. Blank is unknown."""
    spelling: dict[str, str] = {}

    def label(cell: str) -> str:
        text = " ".join(re.sub(r"[\x00-\x1f]", " ", normal(cell)).split()).removesuffix(".")[:60]
        number = parse_number(text.replace(",", "."), ".")
        text = f"{number:.0f}" if number.is_integer() else text
        if len(spelling) > MOST_LANES:
            raise ValueError(
                f"{column.label} has over {MOST_LANES} different values, too many for lanes; "
                f"give {setting('lane_column')}, or {setting('lane_column', 'none')}"
            )
        # A dash can be a direction, beside a plus.
        is_missing = text.lower() in MISSING - {"-"} or re.fullmatch(r"#.+[!?]", text)
        return "" if is_missing else spelling.setdefault(text.casefold(), text)

    return column.convert(label, str)


def _both_ways(lane: Labels, direction: Labels) -> bool:
    """Whether lane numbers repeat in each direction, beyond the odd vehicle that overtakes."""
    for label in np.unique(lane):
        _, vehicles = np.unique(direction[lane == label], return_counts=True)
        if vehicles.max() < 0.9 * vehicles.sum():
            return True
    return False


def lanes(columns: list[Column], optional_direction: bool, origin: Origin) -> Labels:
    """The columns' labels joined. An `optional_direction`, first, counts only if it must."""
    parts = [_labels(column) for column in columns]
    if optional_direction and not _both_ways(parts[1], parts[0]):
        columns, parts = columns[1:], parts[1:]
    origin.columns["lane"] = " and ".join(column.label for column in columns)
    lane, unknown = parts[0], parts[0] == ""
    for part in parts[1:]:
        lane, unknown = np.char.add(np.char.add(lane, " "), part), unknown | (part == "")
    columns[-1].report(unknown, "lane", "lane", origin)
    lane[unknown] = ""
    return lane
