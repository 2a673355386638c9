"""The noise on the superheat: how large it is, and for how long it is correlated."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

# Each kind of noise is a white part and a part that is correlated over some seconds.
_WHITE = np.array([1.0, 0.02, 0.02, 0.02, 0.02, 0.4, 0.4, 0.85, 0.85])
_MEMORY = np.array([1.0, 2.5, 6.0, 12.0, 25.0, 8.0, 25.0, 8.0, 25.0])
UNKNOWN_NOISE: Floats = np.array([0.4, 0.1, 0.1, 0.1, 0.04, 0.1, 0.04, 0.08, 0.04])
"""How likely each kind is before anything has been seen."""


@dataclass(frozen=True)
class Noise:
    odds: Floats
    """The probability of each kind."""
    variance: Floats
    """Of one scan, if the noise is of that kind."""

    def covariance(self, time: Floats, count: Floats, interval: float) -> Floats:
        """Between the means of bins."""
        return np.einsum("k,kij->ij", self.odds * self.variance, _covariances(time, count, interval))

    def scatter(self, scans: int, interval: float) -> float:
        """The standard deviation of the mean of successive scans."""
        kept = _WHITE / scans + (1 - _WHITE) * _averaged(float(scans), interval)
        return math.sqrt(float((self.odds * self.variance * kept).sum()))


def white_noise(deviation: float) -> Noise:
    return Noise((_WHITE == 1).astype(float), np.full(len(_WHITE), deviation**2))


def measure_noise(time: Floats, count: Floats, values: Floats, trend: Floats, interval: float, prior: Floats) -> Noise:
    """The noise about any sum of the columns of `trend`, by restricted maximum likelihood for each kind."""
    # Contrasts: the combinations of the bins to which the trend contributes nothing.
    contrasts = np.linalg.qr(trend, mode="complete").Q[:, trend.shape[1] :]
    freedom = contrasts.shape[1]
    left = (values - values[-1]) @ contrasts
    covariances = contrasts.T @ _covariances(time, count, interval) @ contrasts
    squares = np.linalg.inv(covariances) @ left @ left + 1e-20
    evidence = -0.5 * (np.linalg.slogdet(covariances).logabsdet + freedom * np.log(squares))
    odds = prior * np.exp(evidence - evidence.max())
    return Noise(odds / odds.sum(), squares / max(freedom - 2, 1))


def carry_noise(noise: Noise) -> Floats:
    """What one step's noise says of the next one's kind. Its size is always measured afresh."""
    return 0.95 * noise.odds + 0.05 * UNKNOWN_NOISE


def _averaged(scans: float, interval: float) -> Floats:
    """The share of the correlated part's variance that is left in a mean of `scans` scans."""
    link = np.exp(-interval / _MEMORY)
    return ((1 + link) / (1 - link) - 2 * link * (1 - link**scans) / (scans * (1 - link) ** 2)) / scans


def _covariances(time: Floats, count: Floats, interval: float) -> Floats:
    """For each kind at unit variance. Averaging into bins leaves less of the correlated part, and lengthens it."""
    scans = float(count.mean())
    memory = _MEMORY + 0.35 * (scans - 1) * interval
    apart = np.abs(time[:, None] - time)
    matrices = np.exp(np.maximum(apart / -memory[:, None, None], -30))
    matrices *= ((1 - _WHITE) * _averaged(scans, interval))[:, None, None]
    diagonal = np.arange(len(time))
    matrices[:, diagonal, diagonal] += _WHITE[:, None] / count
    return matrices
