"""The truncated equations in NumPy, with an FFT for the collisions and c = ΣP_m."""

import numpy as np
from scipy import fft


class Equations:
    """The state is the rows Q(0), Q(u)… and then W(u) = −∂Q/∂u…, laid end to end."""

    def __init__(self, workload):
        self.R, self.M, self.speeds = workload.R, workload.sizes, workload.speeds
        self.drivers = np.r_[1, 1 - workload.u, np.ones(self.speeds)]
        count = self.drivers.size
        m = np.arange(1.0, self.M + 1)
        self.start = np.outer(self.drivers, m == 1).ravel()
        self.loss = np.tile((m - 1) / self.R, count)
        self.gain = self.loss[1:]
        self.atol_per_rtol = np.tile(1 / (m * self.R), count)
        self.padded = np.zeros((count, 2 * self.M))
        self.evaluations = 0

    def rates(self, t, y):
        """Q_m′ = [m Q_{m+1} − (m − 1) Q_m]/R + δ_{m1} q/R − c Q_m + ½ Σ Q_i Q_j"""
        self.evaluations += 1
        M, first_W = self.M, 1 + self.speeds
        rows = y.reshape(-1, M)
        clusters = rows.sum(axis=1)
        self.padded[:, :M] = rows
        spectra = fft.rfft(self.padded)
        if self.speeds:
            spectra[first_W:] *= spectra[1:first_W]
        spectra[:first_W] *= 0.5 * spectra[:first_W]

        rates = (-clusters[0] - self.loss) * y
        rates[:-1] += self.gain * y[1:]
        by_row = rates.reshape(-1, M)
        by_row[:, 1:] += fft.irfft(spectra, overwrite_x=True)[:, : M - 1]
        by_row[:, 0] += (self.drivers - clusters) / self.R
        return rates

    def bidiagonal(self, t, y):
        """The Jacobian's stiff part, in LAPACK's band storage."""
        return np.array([self.loss, -y[: self.M].sum() - self.loss])

    def answer(self, states):
        """What a peer returns, from its states over (t, everything)."""
        rows = states.reshape(len(states), -1, self.M)
        return (rows[:, 0], rows[:, 1 : 1 + self.speeds]), self.evaluations
