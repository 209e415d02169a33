"""The pickled form of a Stepper, and the way to it from each earlier one."""

from typing import Any

import numpy as np

VERSION = 2

# In version 1: where the first block begins, the length of its header and the place of its range.
_FIRST_BLOCK, _HEADER, _RANGE = 67, 7, 1


def migrated(saved: dict[str, Any]) -> dict[str, Any]:
    if saved["version"] > VERSION:
        raise ValueError("this stepper was pickled by a newer maxwell_fast; upgrade to load it")
    return _from_version_1(saved) if saved["version"] == 1 else saved


def _from_version_1(saved: dict[str, Any]) -> dict[str, Any]:
    """Its vectors always had their full length, and its headers lacked the last two slots."""
    sizes, rows = saved["sizes"], saved["settings"]["quantiles"].size
    lengths = [_HEADER + sizes + 3] + [_HEADER + 2 * (sizes + 3)] * rows
    starts = _FIRST_BLOCK + np.cumsum([0, *lengths[:-1]])
    records = np.array(saved["records"])
    records[:, starts + _RANGE] = sizes
    records = np.insert(records, np.repeat(starts + _HEADER, 2), 0, axis=1)
    return saved | {"records": np.ascontiguousarray(records), "passers": 0}
