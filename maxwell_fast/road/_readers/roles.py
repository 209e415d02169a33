"""Deciding which column holds what."""

import operator
import re
from collections.abc import Sequence

from ..._support.advice import setting
from .cells import is_value, normal
from .layout import Layout
from .names import role_of, words
from .options import ColumnChoice, Options

NO_COLUMN = "none"
_CALENDAR_DATE = re.compile(r"\d{1,4}([-./])\w+\1\d{1,4}\.?")


def _key(name: str) -> str:
    return " ".join(normal(name).casefold().split())


def wanted_names(options: Options) -> set[str]:
    """The column names that the user gave."""
    given = {_key(str(part)) for choice in options.columns.values() for part in _parts(choice)}
    return {name for name in given if not name.isdigit()}


def _parts(choice: ColumnChoice) -> list[int | str]:
    if isinstance(choice, str):
        return list(choice.split(","))
    return list(choice) if isinstance(choice, Sequence) else [] if choice is None else [choice]


def listing(layout: Layout) -> str:
    """The columns, to help a user choose."""
    if layout.names:
        return "the columns are " + ", ".join(
            f"{i} {name!r:.40}" for i, name in enumerate(layout.names[:40], start=1)
        )
    first = ", ".join(f"{i} {cell!r:.40}" for i, cell in enumerate(layout.sample[0][:40], start=1))
    if layout.header:
        return (
            f"the header has {len(layout.header)} names but the rows have {layout.width} cells, "
            f"so check {setting('separator')} and {setting('decimal')} or give numbers; the first "
            f"row is {first}"
        )
    return f"there is no header, and the first row is {first}"


def _named(layout: Layout, name: str) -> list[int]:
    """The columns called `name`, with or without their unit."""
    names = layout.names or []
    written = layout.header if len(layout.header) == len(names) else names
    for spelling in (names, written):
        if found := [i for i, it in enumerate(spelling) if _key(it) == _key(name)]:
            return found
    bare = [words(re.sub(r"[(\[].*", "", it)) for it in names]
    return [i for i, it in enumerate(bare) if it and it == words(name)]


def _chosen(layout: Layout, role: str, part: int | str) -> int:
    flag = setting(f"{role}_column")
    if isinstance(part, str) and not re.fullmatch(r"\s*-?\d+\s*", part):
        found = _named(layout, part)
        if len(found) != 1:
            fault = "several columns are" if found else "no column is"
            raise ValueError(f"{fault} called {part!r} ({flag}); {listing(layout)}")
        return found[0]
    if isinstance(part, bool) or not (isinstance(part, str) or hasattr(part, "__index__")):
        raise TypeError(f"{role}_column must be a name or a whole number, not {part!r:.60}")
    number = int(part) if isinstance(part, str) else operator.index(part)
    if not 1 <= number <= layout.width:
        raise ValueError(
            f"{flag} must lie from 1 to {layout.width}, not {number}; {listing(layout)}"
        )
    return number - 1


def chosen_columns(layout: Layout, options: Options) -> dict[str, list[int]]:
    """The columns that the user gave for each role; none at all for "none"."""
    chosen: dict[str, list[int]] = {}
    for role, choice in options.columns.items():
        if isinstance(choice, str) and _named(layout, choice) and not choice.strip().isdigit():
            chosen[role] = [_chosen(layout, role, choice)]
        elif isinstance(choice, str) and _key(choice) == NO_COLUMN:
            chosen[role] = []
        else:
            chosen[role] = [_chosen(layout, role, part) for part in _parts(choice)]
        most = {"time": 4, "lane": 3, "speed": 2}.get(role, 1)
        if len(chosen[role]) > most:
            raise ValueError(
                f"{setting(f'{role}_column')} takes at most {most} of the columns, not {choice!r}"
            )
    taken = [column for columns in chosen.values() for column in columns]
    for column in taken:
        if taken.count(column) > 1:
            raise ValueError(f"{layout.label(column)} is given twice among the column options")
    return chosen


class Roles:
    """Answers for one role at a time, so that doubt about one does not block the others."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout = layout
        self.chosen = chosen_columns(layout, options)
        taken = {column for columns in self.chosen.values() for column in columns}
        self.free = [column for column in range(layout.width) if column not in taken]

    def by_name(self, role: str, flag: str | None = None) -> list[int]:
        """The one free column whose name best suggests `role`, if there is any."""
        names = self.layout.names
        matches = {i: role_of(names[i]) for i in self.free} if names else {}
        sureness = {i: sure for i, (found, sure) in matches.items() if found == role}
        best = [i for i, sure in sureness.items() if sure == max(sureness.values())]
        if len(best) > 1:
            rivals = " and ".join(map(self.layout.label, best))
            raise ValueError(
                f"{rivals} could each be the {role}; give {setting(f'{flag or role}_column')}"
            )
        return best

    def given_or_named(self, role: str) -> list[int]:
        return self.chosen[role] if role in self.chosen else self.by_name(role)

    def mostly(self, column: int, test: "re.Pattern[str] | None" = None) -> bool:
        """Whether most of the column's first cells match `test`, or else are values."""
        cells = self.layout.sampled(column)
        return sum(map(bool, map(test.search if test else is_value, cells))) > len(cells) / 2

    def time(self) -> list[int]:
        """The columns that together give the time, the date first."""
        clock = re.compile(r"\d:\d\d")
        if "time" in self.chosen:
            columns = self.chosen["time"]
            if len(columns) != 1:
                return columns
        elif self.layout.names:
            columns = self.by_name("time") or self.by_name("date", "time")
        else:
            columns = [i for i in self.free if self.mostly(i, clock)]
            columns = columns if len(columns) == 1 else []
        if not columns:
            return []
        (at,) = columns
        if self.mostly(at, _CALENDAR_DATE):
            lacks_clock = not self.mostly(at, clock) and at + 1 in self.free
            return [at, at + 1] if lacks_clock and self.mostly(at + 1, clock) else [at]
        date = [i for i in self.by_name("date", "time") if i != at]
        if not date and at - 1 in self.free and self.mostly(at - 1, _CALENDAR_DATE):
            date = [at - 1]
        names = [name.lower() for name in self.layout.names or []]
        finer = [at + 1, at + 2] if names[at : at + 3] == ["hhmm", "ss", "hundredths"] else []
        return [*date, at, *finer]
