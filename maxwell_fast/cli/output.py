"""Printing a subcommand's result."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    """`value` in strict JSON's terms, which have no infinity or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def print_json(result: Mapping[str, Any]) -> None:
    """Infinity is written as the string "inf" and NaN as null."""
    print(json.dumps(_plain(result), allow_nan=False))
