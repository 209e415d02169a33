"""Writing the .npz format, which docs/results.md defines and `load` reads."""

import dataclasses
from typing import Any

import numpy as np

from .._support.files import FilePath, atomic_write
from .._support.schedule import Schedule
from .fields import Result, arrays_of, parameters_of

FORMAT = "maxwell_fast"
VERSION = 2
STATS_PREFIX = "stats_"


def save(result: Result, path: FilePath) -> None:
    stats = {STATS_PREFIX + name: x for name, x in dataclasses.asdict(result.stats).items()}
    # A reader of version 1 would take these results for something else, but can open all others.
    needs_2 = isinstance(result.R, Schedule) or result.passers is not None
    needs_2 |= result.initial is not None and result.model != "maxwell"
    entries: dict[str, Any] = {
        "format": FORMAT,
        "format_version": 2 if needs_2 else 1,
        "model": result.model,
        **parameters_of(result),
        **stats,
        **arrays_of(result),
    }
    with atomic_write(path) as file:
        np.savez(file, **entries)
