"""The equations in NumPy: cut off at the last size, or closed by an overflow bin."""

import numpy as np
from scipy import fft

# The ranges that a peer with a bin may choose from. All suit an FFT.
RANGES = [base * 2**power for power in range(15) for base in (4, 5, 6, 7)]
# Up to here one row is convolved faster by direct sums.
MOST_DIRECT = 384


def drivers(workload):
    """The cars of each row: Q(0), Q(u)… and then W(u) = −∂Q/∂u…. Every start has one car in all."""
    return np.r_[1, 1 - workload.u, np.ones(workload.speeds)]


def starting_row(workload, M, has_bin):
    start = np.array(workload.initial or [1.0])
    return np.r_[start, np.zeros(M - start.size), [start.sum(), 1] if has_bin else []]


def decay(N, X):
    """The θ of a geometric tail, Q_{M+j} = Nθ(1 − θ)^(j−1), of N clusters with MN + X cars."""
    return N * (N > 0) / (np.maximum(X, abs(N)) + 1e-300)


def geometric_tail(N, X, length):
    theta = decay(N, X)[..., None]
    return N[..., None] * theta * np.exp(np.log(1 - theta + 1e-300) * np.arange(length))


def misfits(rows, M):
    """The cars that each row would misplace if its sizes above M were geometric."""
    tail, beyond = rows[..., M:], np.arange(1.0, rows.shape[-1] - M + 1)
    return abs(tail - geometric_tail(tail.sum(axis=-1), tail @ beyond, beyond.size)) @ (M + beyond)


class Equations:
    """The state is the rows laid end to end, and c = ΣP_m."""

    has_bin = False

    def __init__(self, workload, M=None):
        self.M, self.reported, self.speeds = M or workload.sizes, workload.sizes, workload.speeds
        self.drivers, self.m = drivers(workload), np.arange(1.0, self.M + 1)
        self.start = np.outer(self.drivers, starting_row(workload, self.M, self.has_bin)).ravel()
        self.followers = self.in_each_row(self.m - 1, 0)
        self.atol_per_rtol = self.in_each_row(1 / (self.m * workload.R), 1)
        self.padded = np.zeros((self.drivers.size, 2 * self.M))
        self.evaluations = 0

    def in_each_row(self, by_size, for_totals):
        return np.tile(np.r_[by_size, [for_totals] * 2 * self.has_bin], self.drivers.size)

    def set_R(self, R):
        self.R, self.loss = R, self.followers / R
        self.gain = self.loss[1:]

    def merged(self, sizes):
        """What collisions add to sizes 2 … M: ½ Q∗Q in a row of Q, and so Q∗W in a row of W."""
        M, first_W = self.M, 1 + self.speeds
        if M <= MOST_DIRECT and not self.speeds:
            P = sizes.ravel()
            return 0.5 * np.correlate(P, P[::-1], "full")[: M - 1]
        self.padded[:, :M] = sizes
        spectra = fft.rfft(self.padded)
        if self.speeds:
            spectra[first_W:] *= spectra[1:first_W]
        spectra[:first_W] *= 0.5 * spectra[:first_W]
        return fft.irfft(spectra, overwrite_x=True)[:, : M - 1]

    def linear_rates(self, y, c):
        self.evaluations += 1
        rates = (-c - self.loss) * y
        rates[:-1] += self.gain * y[1:]
        return rates

    def rates(self, t, y):
        """Q_m′ = [m Q_{m+1} − (m − 1) Q_m]/R + δ_{m1} q/R − c Q_m + ½ Σ Q_i Q_j"""
        rows = y.reshape(-1, self.M)
        clusters = rows.sum(axis=1)
        rates = self.linear_rates(y, clusters[0])
        by_row = rates.reshape(rows.shape)
        by_row[:, 1:] += self.merged(rows)
        by_row[:, 0] += (self.drivers - clusters) / self.R
        return rates

    def bidiagonal(self, t, y):
        """The Jacobian's stiff part, in LAPACK's band storage."""
        return np.array([self.loss, -y[: self.M].sum() - self.loss])

    def sizes(self, rows):
        return rows

    def answer(self, states):
        """What a peer returns, from its states over (t, everything)."""
        rows = self.sizes(states.reshape(len(states), self.drivers.size, -1)[:, : 1 + self.speeds])
        return (rows[:, 0], rows[:, 1:]), self.evaluations, self.M


class WithOverflowBin(Equations):
    """A row ends with its clusters and cars of all sizes. What the range lacks is in the bin."""

    has_bin = True

    def __init__(self, workload, M):
        super().__init__(workload, M)
        # N clusters lie above the range, with MN + X cars.
        self.to_bin = np.array([np.r_[-np.ones(M), 1, 0], np.r_[M - self.m, -M, 1]])
        row = np.arange(self.drivers.size)
        is_W = row > self.speeds
        self.partner, self.half = row - self.speeds * is_W, 0.5 + 0.5 * is_W

    def rates(self, t, y):
        M, rates = self.M, self.linear_rates(y, y[self.M])
        if not self.speeds:
            # One row is quicker in plain numbers. It keeps its one car.
            (N, X), c = self.to_bin.dot(y).tolist(), y.item(M)
            rates[1:M] += self.merged(y[:M]).ravel()
            rates[0] += (1 - c) / self.R
            rates[M - 1] += M / self.R * N * N / max(X, N) if N > 0 else 0
            rates[M], rates[M + 1] = (1 - c) / self.R - c * c / 2, 0
            return rates

        rows, by_row = y.reshape(-1, M + 2), rates.reshape(-1, M + 2)
        (N, X), (clusters, cars), partner = self.to_bin @ rows.T, rows.T[M:], self.partner
        theta, source = decay(N, X)[partner], (self.drivers - clusters) / self.R
        by_row[:, 1:M] += self.merged(rows[:, :M])
        by_row[:, 0] += source
        # Q_{M+1} = θN, and this is both that and its derivative.
        by_row[:, M - 1] += M / self.R * theta * (2 * N - theta * X)
        by_row[:, M] += source + self.half * clusters * clusters[partner]
        by_row[:, M + 1] += (self.drivers - cars) / self.R
        by_row[:, M + 1] += self.half * (clusters * cars[partner] + cars * clusters[partner])
        return rates

    def bidiagonal(self, t, y):
        band = np.array([self.loss, -y[self.M] - self.loss])
        band[1, self.M + 1] = 0
        return band

    def sizes(self, rows):
        N, X = np.moveaxis(rows @ self.to_bin.T, -1, 0)
        return np.concatenate(
            [rows[..., : self.M], geometric_tail(N, X, self.reported - self.M)], -1
        )
