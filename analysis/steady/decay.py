"""Every sum of two decaying exponentials that the data allow, and the drift that each has still to come.

A model is a first lag and a slower one, each from a grid of time constants, and a size for the slower. Amplitudes
enter linearly with Gaussian priors, so each model's evidence and forecast have a closed form.
"""

import statistics
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

SPACING = 0.25
FIRST_LAGS: Floats = 2.0 * np.exp(SPACING * np.arange(30, dtype=float))
"""2 s to 47 min."""
SLOW_LAGS: Floats = 12.0 * np.exp(SPACING / 2 * np.arange(44, dtype=float))
"""12 s to 43 min."""
SLOW_SHARES = np.array([0.0, 0.0, 0.1, 0.2, 0.45, 0.0])[:, None]
SHARE_DOUBTS = np.array([0.002, 0.04, 0.035, 0.06, 0.17, 0.7])[:, None]
SHARE_ODDS = np.array([0.3, 0.14, 0.14, 0.14, 0.14, 0.14])[:, None]
"""The slow lag's amplitude as a share of the movement seen: none, a trace, three sizes, or anything of either sign."""
SHAPE_ERROR = 0.005
"""No wall is exactly exponential: a bin may miss by this share of its distance from the present superheat."""
STRAY_SHARE = 0.15
FADED = 5.0
"""A rig has more than two lags. Any that are `FADED` time constants old may each hold `STRAY_SHARE` of the movement."""
SMALLEST_MOVEMENT = 0.3
FORGOTTEN = 0.01
"""The chance that a step is nothing like the one before."""
NEW_FIRST_LAG, NEW_SLOW_LAG = 0.1, 0.03
"""The chance that only one of its lags is new."""
WANDER = 0.033
"""The share by which a lag typically changes from one step to the next."""
DRAWS = 512


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum(axis=0)


def _blur(lags: Floats) -> Floats:
    """The chance of each lag in the next step (rows), given this step's (columns)."""
    return _shares(np.exp(-np.abs(np.log(lags[:, None] / lags)) / WANDER))


_FIRST, _SLOW = len(FIRST_LAGS), len(SLOW_LAGS)
_LAGS = np.concatenate([FIRST_LAGS, SLOW_LAGS])
_USUAL = 1 / (1 + (_LAGS / 600) ** 2)
_ORDERED = np.minimum(1.5 * FIRST_LAGS[:, None], SLOW_LAGS[-1]) <= SLOW_LAGS
_PAIRS = _shares(_USUAL[:_FIRST])[:, None] * _shares((_ORDERED * _USUAL[_FIRST:]).T).T
_LAG1, _LAG2 = np.nonzero(_ORDERED)
UNKNOWN_RIG: Floats = SHARE_ODDS * _PAIRS[_ORDERED]
"""How likely each model is before anything has been seen, by share and by pair of lags."""
_BLUR_FIRST, _BLUR_SLOW = _blur(FIRST_LAGS), _blur(SLOW_LAGS)
_STRATA = (np.arange(DRAWS) + 0.5) / DRAWS


def deviates(stride: int) -> Floats:
    """Evenly spread normal deviates in a well-mixed order, which do the work of random ones and always repeat."""
    normal = statistics.NormalDist()
    return np.array([normal.inv_cdf(share) for share in _STRATA[np.arange(DRAWS) * stride % DRAWS]])


_DEVIATES = deviates(317)


@dataclass(frozen=True)
class Decay:
    odds: Floats
    """The probability of each model."""
    drift: Floats
    """Equally likely values of the coming point's distance from the final superheat."""
    fading: Floats
    """The time constant with which each of those fades."""
    lags: tuple[float, float]
    """Of the likeliest model."""
    time_constant: float
    """Of the slowest lag that has a twentieth of the movement or more."""
    misfit: float
    """The likeliest model's chi-squared for each bin."""


def fit_decay(
    time: Floats, superheat: Floats, covariance: Floats, reading: tuple[float, float], prior: Floats
) -> Decay:
    """Weighs every model against the bins, and forecasts the mean over `reading` (its start and its length)."""
    rise = superheat - superheat[-1]
    distance = np.maximum.accumulate(np.abs(rise[::-1]))[::-1]
    movement = max(float(distance[0]), SMALLEST_MOVEMENT)
    age = np.minimum((time - time[0])[:, None] / _LAGS, 50)
    decays = np.exp(-age)
    # The first lag has two terms: its exponential, and that one's slope along the grid, which fills the grid's gaps.
    columns = np.column_stack([decays, (age * decays)[:, :_FIRST], rise, np.ones(len(time))])
    strays = STRAY_SHARE * movement * decays[:, :_FIRST] * (age[-1, :_FIRST] > FADED)
    covariance = covariance + strays @ strays.T + np.diag((SHAPE_ERROR * distance) ** 2)
    white = np.linalg.inv(np.linalg.cholesky(covariance)) @ columns
    constant = white[:, -1] / np.linalg.norm(white[:, -1])
    white -= constant[:, None] * (constant @ white)
    first, slow, shift, data = white.T[:_FIRST], white.T[_FIRST : len(_LAGS)], white.T[len(_LAGS) : -2], white.T[-2]

    # Eliminate the first lag's two amplitudes, for all first lags at once.
    rest = np.vstack([slow, data]).T
    pivot1 = np.sqrt((first**2).sum(axis=1) + (2 * movement + 0.5) ** -2)
    link = (first * shift).sum(axis=1) / pivot1
    pivot2 = np.sqrt(np.maximum((shift**2).sum(axis=1) - link**2, 0) + (0.4 * SPACING * movement) ** -2)
    row1 = first @ rest / pivot1[:, None]
    row2 = (shift @ rest - link[:, None] * row1) / pivot2[:, None]
    squares = data @ data - row1[:, -1] ** 2 - row2[:, -1] ** 2
    information = np.maximum((slow**2).sum(axis=1) - row1[:, :-1] ** 2 - row2[:, :-1] ** 2, 0)
    pull = slow @ data - row1[:, :-1] * row1[:, -1:] - row2[:, :-1] * row2[:, -1:]

    # Then the slow lag's, for each share.
    expected, doubt = SLOW_SHARES * np.copysign(distance[0], rise[0]), (SHARE_DOUBTS * movement) ** 2
    variances = 1 / (information[_ORDERED] + 1 / doubt)
    pulls = pull[_ORDERED] + expected / doubt
    misfit = squares[_LAG1] + expected**2 / doubt - pulls**2 * variances
    odds = np.exp(np.maximum(0.5 * (misfit.min() - misfit), -200)) * np.sqrt(variances / doubt)
    odds *= prior / (pivot1 * pivot2)[_LAG1]
    odds /= odds.sum()

    # What each term leaves in the reading, carried through the same elimination.
    start, length = reading
    ahead = (start - time[0]) / _LAGS
    left = np.exp(-np.minimum(ahead, 50)) * -np.expm1(-length / _LAGS) * _LAGS / length
    shift_left = left * (ahead + np.minimum(0.5 * length / _LAGS, 1))
    gain1 = left[:_FIRST] / pivot1
    gain2 = (shift_left[:_FIRST] - link * gain1) / pivot2
    gain3 = left[_FIRST:] - gain1[:, None] * row1[:, :-1] - gain2[:, None] * row2[:, :-1]

    drawn = np.minimum(np.searchsorted(odds.cumsum(), _STRATA), odds.size - 1)
    pair = drawn % len(_LAG1)
    lag1, lag2 = _LAG1[pair], _FIRST + _LAG2[pair]
    variance, gain = variances.take(drawn), gain3[_ORDERED][pair]
    amplitude = pulls.take(drawn) * variance
    mean = (gain1 * row1[:, -1] + gain2 * row2[:, -1])[lag1] + gain * amplitude
    of_slow = amplitude * left[lag2]
    slowest = np.where(np.abs(amplitude) > 0.05 * movement, lag2, lag1)
    best = int(odds.argmax())
    return Decay(
        odds,
        drift=mean + _DEVIATES * np.sqrt((gain1**2 + gain2**2)[lag1] + gain**2 * variance),
        fading=_LAGS[np.where(np.abs(of_slow) > np.abs(mean - of_slow), lag2, lag1)],
        lags=(float(FIRST_LAGS[_LAG1[best % len(_LAG1)]]), float(SLOW_LAGS[_LAG2[best % len(_LAG2)]])),
        time_constant=float(np.sort(_LAGS[slowest])[DRAWS // 4 : -DRAWS // 4].mean()),
        misfit=float(misfit.take(best)) / len(time),
    )


def carry_decay(decay: Decay) -> Floats:
    """What one step says of the next: its lags are much the same, or one is new, or both are."""
    odds = np.zeros((len(SLOW_SHARES), _FIRST, _SLOW))
    odds[:, _ORDERED] = decay.odds
    alike = _BLUR_FIRST @ odds @ _BLUR_SLOW.T
    new_first = alike.sum(axis=1, keepdims=True) * _shares(_PAIRS)
    new_slow = alike.sum(axis=(0, 2))[:, None] * _shares(_PAIRS.T).T * SHARE_ODDS[:, None]
    kept = 1 - NEW_FIRST_LAG - NEW_SLOW_LAG - FORGOTTEN
    return (kept * alike + NEW_FIRST_LAG * new_first + NEW_SLOW_LAG * new_slow)[:, _ORDERED] + FORGOTTEN * UNKNOWN_RIG
