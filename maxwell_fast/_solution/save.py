"""Writing the .npz format, which docs/results.md defines and `_load` reads."""

import dataclasses
from typing import Any

import numpy as np

from .._support.files import FilePath, atomic_write
from .fields import Result, arrays_of, parameters_of

FORMAT = "maxwell_fast"
VERSION = 1
STATS_PREFIX = "stats_"


def save(result: Result, path: FilePath) -> None:
    stats = {STATS_PREFIX + name: x for name, x in dataclasses.asdict(result.stats).items()}
    entries: dict[str, Any] = {
        "format": FORMAT,
        "format_version": VERSION,
        "model": result.model,
        **parameters_of(result),
        **stats,
        **arrays_of(result),
    }
    with atomic_write(path) as file:
        np.savez(file, **entries)
