"""A batch of cells as a NumPy user would advance it: every operation vectorised over the cells.

It has the engine's overflow bin, and takes ARK4(3)6L[2]SA steps (Kennedy and Carpenter, 2003) of a
common, adaptive length: escape is implicit, and collisions take one FFT convolution.
"""

import numpy as np
from scipy import fft

GAMMA = 1 / 4
WEIGHTS = np.array([82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, 1 / 4])
EMBEDDED = np.array(
    [
        4586570599 / 29645900160,
        0,
        178811875 / 945068544,
        814220225 / 1159782912,
        -3700637 / 11593932,
        61727 / 225920,
    ]
)
IMPLICIT = [
    [],
    [1 / 4],
    [8611 / 62500, -1743 / 31250],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912],
    WEIGHTS[:5],
]
EXPLICIT = [
    [],
    [1 / 2],
    [13861 / 62500, 6889 / 62500],
    [
        -116923316275 / 2393684061468,
        -2731218467317 / 15368042101831,
        9408046702089 / 11113171139209,
    ],
    [
        -451086348788 / 2902428689909,
        -2682348792572 / 7519795681897,
        12662868775082 / 11960479115383,
        3355817975965 / 11060851509271,
    ],
    [
        647845179188 / 3216320057751,
        73281519250 / 8382639484533,
        552539513391 / 3454668386233,
        3354512671639 / 8306763924573,
        4040 / 17871,
    ],
]
# Cells are taken in blocks that stay in cache, which is faster than all at once.
BLOCK = 500


class Block:
    """y is (sizes + 1, cells): P_m, then the clusters above the range."""

    def __init__(self, R, sizes, tol):
        self.passing, self.tol, self.step = 1 / R, tol, 0.02
        self.m = np.arange(1.0, sizes + 2)
        self.y = np.zeros((sizes + 1, R.size))
        self.y[0] = 1
        self.stages = np.empty((6, 2, *self.y.shape))

    def collisions(self, y, out):
        """Also the clusters that return from the overflow bin, which is never stiff here."""
        P, N, sizes = y[:-1], y[-1], len(y) - 1
        c = y.sum(axis=0)
        spectrum = fft.rfft(P, 2 * sizes, axis=0)
        np.multiply(P, -c, out=out[:-1])
        out[1:-1] += 0.5 * fft.irfft(spectrum * spectrum, axis=0, overwrite_x=True)[: sizes - 1]
        excess = 1 - self.m[:-1] @ P - sizes * N
        out[-2] += sizes * self.passing * np.where(N > 1e-13, N * N / np.maximum(excess, 1e-13), 0)
        out[-1] = -c * c / 2 - out[:-1].sum(axis=0)

    def escape(self, y, out):
        leaving = (self.m[:-1, None] - 1) * self.passing * y[:-1]
        out[:-1], out[-1] = -leaving, 0
        out[:-2] += leaving[1:]
        out[0] += self.passing * (1 - y.sum(axis=0))

    def solve_escape(self, known, rate, pivots, upper):
        """y = known + hγ·escape(y), by back substitution."""
        y = known.copy()
        y[0] += rate * (1 - known.sum(axis=0)) / (1 + rate)
        y[:-1] *= pivots
        for i in range(len(y) - 3, -1, -1):
            y[i] += upper[i] * y[i + 1]
        return y

    def attempt(self, h):
        rate = GAMMA * h * self.passing
        pivots = 1 / (1 + (self.m[:-1, None] - 1) * rate)
        upper = self.m[:-1, None] * rate * pivots
        flat = self.stages.reshape(12, -1)
        for i in range(1, 6):
            row = h * np.column_stack([EXPLICIT[i], IMPLICIT[i]]).ravel()
            known = self.y + (row @ flat[: 2 * i]).reshape(self.y.shape)
            y = self.solve_escape(known, rate, pivots, upper)
            np.multiply(y - known, 1 / (GAMMA * h), out=self.stages[i, 1])
            self.collisions(y, self.stages[i, 0])
        change, error = h * np.repeat([WEIGHTS, WEIGHTS - EMBEDDED], 2, axis=1) @ flat
        misplaced = (self.m @ np.abs(error).reshape(self.y.shape)).max()
        return change.reshape(self.y.shape), misplaced / self.tol

    def advance(self, dt):
        while dt > 1e-12:
            self.collisions(self.y, self.stages[0, 0])
            self.escape(self.y, self.stages[0, 1])
            while True:
                h = dt / np.ceil(dt / self.step - 1e-9)
                change, error = self.attempt(h)
                self.step = h * np.clip(0.9 * (error + 1e-30) ** -0.25, 0.2, 5)
                if error <= 1:
                    break
            self.y += change
            dt -= h


class NumPyCells:
    def __init__(self, R, sizes, tol):
        self.blocks = [Block(R[i : i + BLOCK], sizes, tol) for i in range(0, R.size, BLOCK)]

    def advance(self, dt):
        for block in self.blocks:
            block.advance(dt)

    def move_on(self, share):
        """Round a ring, so that every cell keeps its density of cars."""
        arriving = self.blocks[-1].y[:, -1:] * share
        for block in self.blocks:
            leaving = share * block.y
            block.y -= leaving
            block.y[:, 1:] += leaving[:, :-1]
            block.y[:, :1] += arriving
            arriving = leaving[:, -1:]

    @property
    def P_m(self):
        return np.hstack([block.y[:-1] for block in self.blocks]).T
