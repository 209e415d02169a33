"""Counts with a column for each speed class."""

import re

import numpy as np

from ..._support.arguments import Floats
from .._origin import Origin, counted
from .._traffic import Traffic
from .classes import class_traffic, collect_with_lanes, counts
from .header import LEAST_CLASSES
from .names import words
from .numbers import numbers
from .options import Options
from .ranges import Range, parse_range
from .roles import Roles
from .speeds import find_units
from .table import Collect, Column

# What a spreadsheet makes of the label 5-14.
_MADE_A_DATE = re.compile(r"\d\d?[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-. ]\d\d|\d+([-./])\d+\1\d+.*")


def class_columns(roles: Roles) -> dict[int, Range]:
    """The columns of a wide table; empty for any other."""
    names = roles.layout.names or []
    found = {i: limits for i, name in enumerate(names) if (limits := parse_range(name))}
    if len(found) < LEAST_CLASSES or roles.chosen.get("speed"):
        return {}
    for i in range(max(min(found) - 1, 0), max(found)):
        if i not in found and (i > min(found) or _MADE_A_DATE.fullmatch(names[i])):
            raise ValueError(
                f"{roles.layout.label(i)} stands among the speed classes but is not named like "
                "30-40; a spreadsheet may have made a date of its name. Mend the header."
            )
    if len(set(found.values())) < len(found):
        raise ValueError("a speed class has two columns; keep one set of classes in the file")
    return found


def _check_totals(count: Floats, total: Column, options: Options, origin: Origin) -> None:
    differs = np.abs(count.sum(axis=1) - numbers(total, options.decimal, whole=True)) > 0.5
    if differs.any():
        origin.note(
            "speed",
            f"the classes do not add up to the total in {counted(int(differs.sum()), 'row')} "
            f"(first at {total.quote(int(differs.argmax()))})",
        )


def read_wide(roles: Roles, collect: Collect, options: Options, origin: Origin) -> Traffic:
    classes = class_columns(roles)
    totals = [i for i, name in enumerate(roles.layout.names or []) if words(name) == ["total"]]
    table, lane = collect_with_lanes([*classes, *totals[:1]], roles, collect, origin)
    columns = [table[i] for i in classes]
    origin.columns["speed"] = f"classes in columns {min(classes) + 1} to {max(classes) + 1}"
    count = np.column_stack([counts(column, options, origin) for column in columns])
    if totals:
        _check_totals(count, table[totals[0]], options, origin)
    skipped = np.isnan(count.sum(axis=1))
    if len(count) > 2 and count[-1].sum() > 20 and (count[-1] == count[:-1].sum(axis=0)).all():
        origin.note("speed", "skipped the last row, which is the sum of the others")
        skipped[-1] = True
    origin.skipped_rows += int(skipped.sum())
    count[skipped] = 0

    labels, group = np.unique(np.zeros(len(count)) if lane is None else lane, return_inverse=True)
    sums = np.array([np.bincount(group, weights=of_class) for of_class in count.T], dtype=float)
    return class_traffic(
        list(classes.values()) * len(labels),
        sums.T.ravel(),
        None if lane is None else np.repeat(labels, len(classes)),
        find_units(roles.layout, columns, set(), options, origin),
        origin,
    )
