"""The points along a road at which it is solved."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..._support.arguments import Floats

STEP = 0.1  # km
FEWEST_STEPS, MOST_STEPS = 50, 2000
ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Grid:
    """Where two segments meet there are two points, one in each, with a step of no length."""

    x: Floats
    segment: NDArray[np.intp]
    """The segment of each point."""

    @classmethod
    def along(cls, ends: Floats, extra: Floats | None = None) -> "Grid":
        """Even steps between the `ends` of the segments, which start with 0, and `extra` points."""
        total = ends[-1]
        step = min(max(STEP, total / MOST_STEPS), total / FEWEST_STEPS)
        pieces = []
        for start, end in pairwise(ends):
            piece = np.linspace(start, end, 1 + max(2, math.ceil((end - start) / step - 1e-9)))
            if extra is not None:
                inside = extra[(start < extra) & (extra < end)]
                known = piece[np.searchsorted(piece, inside - ROUND_OFF * total)]
                piece = np.union1d(piece, inside[known - inside > ROUND_OFF * total])
            pieces.append(piece)
        counts = [piece.size for piece in pieces]
        return cls(np.concatenate(pieces), np.repeat(np.arange(len(pieces)), counts))

    def points_at(self, x: Floats) -> NDArray[np.intp]:
        """Where two segments meet, the point that ends the first."""
        return np.searchsorted(self.x, x - ROUND_OFF * self.x[-1])

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.x)

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """The first point of each segment."""
        return np.flatnonzero(np.diff(self.segment, prepend=-1))
