"""The settings with which a user settles what a file leaves open."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._units import SECONDS_PER

ColumnChoice = int | str | Sequence[int | str] | None
BLANKS = " "
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "blank": BLANKS, "space": BLANKS}
_SEPARATOR_NAMES |= {"comma": ",", "semicolon": ";"}


def _require_one_of(name: str, value: Any, allowed: Sequence[str]) -> None:
    if value is not None and value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")


@dataclass
class Options:
    units: str | None
    columns: dict[str, ColumnChoice]
    """The user's choice for each role that has one."""
    separator: str | None
    decimal: str | None
    encoding: str | None
    date_order: str | None
    time_units: str | None
    sheet: int | str | None

    def __post_init__(self) -> None:
        self.columns = {role: it for role, it in self.columns.items() if it is not None}
        _require_one_of("decimal", self.decimal, (".", ","))
        _require_one_of("date_order", self.date_order, tuple(DATE_ORDERS))
        _require_one_of("time_units", self.time_units, tuple(SECONDS_PER))
        if self.separator is not None:
            self.separator = _SEPARATOR_NAMES.get(self.separator, str(self.separator))
            if len(self.separator) != 1 or self.separator in '"\r\n\0':
                raise ValueError(
                    f"separator must be one character, 'tab' or 'blank', not {self.separator!r}"
                )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"encoding {self.encoding!r} is not a text encoding") from None
