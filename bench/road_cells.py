"""A host's workload: many small cells, advanced in small steps.

It uses only what release 0.1.0 offers, unless there is more, so that any commit can be timed on it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.integrate import solve_ivp

import maxwell_fast as mf

from .kept import Kept

SIZES, CALLS, DT = 64, 100, 0.1
CHECKED_CALLS = (1, 10, CALLS)
M = np.arange(1, SIZES + 1)
JUDGED = 100
# With a tenth moved on at each call, under 1e-10 of the traffic gets further than this.
REACH = 35


class EngineCells(mf.Stepper):
    def __init__(self, R, sizes, tol, threads=1):
        super().__init__(R, max_size=sizes, tol=tol, threads=threads)
        self.source = np.arange(R.size)
        self.target = np.roll(self.source, -1)

    def move_on(self, share):
        if hasattr(self, "transfer"):
            self.transfer(self.source, self.target, share)
        else:
            self.state = moved_on(self.state, share)


def moved_on(by_cell, share):
    leaving = share * by_cell
    after = by_cell - leaving
    after[1:] += leaving[:-1]
    after[0] += leaving[-1]
    return after


class PlainCells:
    """The equations cut off at the last size, and solved to 1e-9 by SciPy."""

    def __init__(self, R, sizes):
        self.passing, self.P_m = 1 / R[:, None], np.zeros((R.size, sizes))
        self.P_m[:, 0] = 1

    def rates(self, t, y):
        P = y.reshape(self.P_m.shape)
        sizes = P.shape[1]
        leaving = self.passing * np.arange(sizes) * P
        rates = -leaving - P.sum(axis=1, keepdims=True) * P
        rates[:, :-1] += leaving[:, 1:]
        rates[:, 0] += leaving.sum(axis=1)
        rates[:, 1:] += 0.5 * fft.irfft(fft.rfft(P, 2 * sizes) ** 2)[:, : sizes - 1]
        return rates.ravel()

    def advance(self, dt):
        found = solve_ivp(self.rates, (0, dt), self.P_m.ravel(), "DOP853", rtol=1e-9, atol=1e-12)
        assert found.success, found.message
        self.P_m = found.y[:, -1].reshape(self.P_m.shape)

    def move_on(self, share):
        self.P_m = moved_on(self.P_m, share)


@dataclass(frozen=True)
class Road:
    """A ring of cells. Before each call, the share `moved` of each goes on to the next."""

    cells: int
    moved: float = 0

    def __str__(self):
        moved = f", {self.moved:.0%} moved on at each" if self.moved else ""
        return f"{self.cells:,} cells of {SIZES} sizes, {CALLS} calls{moved}"

    @property
    def id(self):
        return "moving" if self.moved else "still"

    @cached_property
    def R(self):
        """In random order, so that neighbours are as unlike as they can be."""
        return np.exp(np.random.default_rng(0).uniform(np.log(0.1), np.log(10), self.cells))

    @cached_property
    def judged(self):
        """The cells whose errors count: a stretch of road, or else a spread over all R."""
        if self.moved:
            return REACH + np.arange(JUDGED)
        return np.argsort(self.R)[np.linspace(0, self.cells - 1, JUDGED).astype(int)]

    def drive(self, cells):
        """P_m of the judged cells after each of CHECKED_CALLS."""
        seen = []
        for call in range(1, CALLS + 1):
            if self.moved:
                cells.move_on(self.moved)
            cells.advance(DT)
            if call in CHECKED_CALLS:
                seen.append(cells.P_m[self.judged])
        return np.array(seen)

    def solver(self, kind, **options):
        """`run(tol)` for a kind of cells. Setting them up is part of the run."""
        return lambda tol: self.drive(kind(self.R, SIZES, tol, **options))

    @cached_property
    def right_answer(self):
        if not self.moved:
            times = DT * np.array(CHECKED_CALLS)
            return mf.exact.P_m(M, self.R[self.judged, None], times[:, None, None])
        # The stretch is the same on a ring of any length.
        kept = Kept(f"right answer, {self.moved} moved", [__file__])
        if kept.read() is None:
            kept.write(self.drive(PlainCells(self.R[: REACH + JUDGED], SIZES)).tolist())
        return np.array(kept.read())

    def error(self, seen):
        return float((abs(seen - self.right_answer) @ M).max())


STILL, MOVING = Road(10_000), Road(10_000, moved=0.1)
