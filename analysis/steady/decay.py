"""Every sum of two decaying exponentials that the data allow, and the drift that each has still to come.

A model is a main lag and a second lag, both from one grid of time constants, and a size for the second. Amplitudes
enter linearly with Gaussian priors, so each model's evidence and forecast have a closed form.
"""

import statistics
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

SPACING = 0.25
TIME_CONSTANTS: Floats = 2.0 * np.exp(SPACING * np.arange(30, dtype=float))
"""2 s to 47 min."""
SECOND_SIZES = np.array([0.002, 0.03, 0.15, 0.7])
"""The second lag's amplitude, as a share of the movement seen."""
SIZE_ODDS = np.array([0.4, 0.15, 0.25, 0.2])
SHAPE_ERROR = 0.01
"""No wall is exactly exponential: a bin may miss by this share of its distance from the present superheat."""
SMALLEST_MOVEMENT = 0.3
FORGOTTEN = 0.03
"""The chance that a step is nothing like the one before."""
DRAWS = 1024

_LAGS = len(TIME_CONSTANTS)
_USUAL = 1 / (1 + (TIME_CONSTANTS / 600) ** 2)
_USUAL /= _USUAL.sum()
UNKNOWN_RIG: Floats = SIZE_ODDS[:, None, None] * _USUAL[:, None] * _USUAL
"""How likely each model is before anything has been seen, by size, main lag and second lag."""
_BLUR = np.exp(-2.0 * np.abs(np.arange(_LAGS)[:, None] - np.arange(_LAGS)))
_BLUR /= _BLUR.sum(axis=0)
_STRATA = (np.arange(DRAWS) + 0.5) / DRAWS


def deviates(stride: int) -> Floats:
    """Evenly spread normal deviates in a well-mixed order, which do the work of random ones and always repeat."""
    normal = statistics.NormalDist()
    return np.array([normal.inv_cdf(share) for share in _STRATA[np.arange(DRAWS) * stride % DRAWS]])


_DEVIATES = deviates(633)


@dataclass(frozen=True)
class Decay:
    odds: Floats
    """The probability of each model."""
    drift: Floats
    """Equally likely values of the coming point's distance from the final superheat."""
    fading: Floats
    """The time constant with which each of those fades."""
    main: float
    second: float
    """The likeliest model's lags."""
    time_constant: float
    """Of the lag that takes longest to fade."""
    misfit: float
    """The likeliest model's chi-squared for each bin."""


def fit_decay(
    time: Floats, superheat: Floats, covariance: Floats, reading: tuple[float, float], prior: Floats
) -> Decay:
    """Weighs every model against the bins, and forecasts the mean over `reading` (its start and its length)."""
    rise = superheat - superheat[-1]
    distance = np.maximum.accumulate(np.abs(rise[::-1]))[::-1]
    movement = max(float(distance[0]), SMALLEST_MOVEMENT)
    # The main lag has two terms: its exponential, and that one's slope along the grid, which fills the grid's gaps.
    level, shift = 2 * movement + 0.5, 0.5 * SPACING * movement
    age = np.minimum((time - time[0])[:, None] / TIME_CONSTANTS, 50)
    decays = np.exp(-age)
    columns = np.column_stack([decays, rise, age * decays, np.ones(len(time))])
    white = np.linalg.inv(np.linalg.cholesky(covariance + np.diag((SHAPE_ERROR * distance) ** 2))) @ columns
    constant = white[:, -1] / np.linalg.norm(white[:, -1])
    white -= constant[:, None] * (constant @ white)
    gram = white[:, :-1].T @ white[:, : _LAGS + 1]

    # Eliminate the main lag's two amplitudes, for all main lags at once.
    pivot1 = np.sqrt(gram.diagonal()[:_LAGS] + level**-2)
    row1 = gram[:_LAGS] / pivot1[:, None]
    link = gram[_LAGS + 1 :].diagonal() / pivot1
    pivot2 = np.sqrt(np.maximum((white[:, _LAGS + 1 : -1] ** 2).sum(axis=0) - link**2, 0) + shift**-2)
    row2 = (gram[_LAGS + 1 :] - link[:, None] * row1) / pivot2[:, None]
    squares = gram[_LAGS, _LAGS] - row1[:, -1] ** 2 - row2[:, -1] ** 2
    information = np.maximum(gram.diagonal()[:_LAGS] - row1[:, :-1] ** 2 - row2[:, :-1] ** 2, 0)
    pull = gram[_LAGS, :_LAGS] - row1[:, :-1] * row1[:, -1:] - row2[:, :-1] * row2[:, -1:]

    # Then the second lag's, for each size.
    allowed = (SECOND_SIZES[:, None, None] * movement) ** 2
    spread = 1 / (information + 1 / allowed)
    misfit = squares[:, None] - pull**2 * spread
    odds = np.exp(np.maximum(0.5 * (misfit.min() - misfit), -60)) * np.sqrt(spread / allowed)
    odds *= prior / (pivot1 * pivot2)[:, None]
    odds /= odds.sum()

    start, length = reading
    ahead = (start - time[0]) / TIME_CONSTANTS
    left = np.exp(-np.minimum(ahead, 50)) * -np.expm1(-length / TIME_CONSTANTS) * TIME_CONSTANTS / length
    gain1 = left / pivot1
    gain2 = (left * (ahead + np.minimum(0.5 * length / TIME_CONSTANTS, 1)) - link * gain1) / pivot2
    gain3 = left - gain1[:, None] * row1[:, :-1] - gain2[:, None] * row2[:, :-1]

    drawn = np.minimum(np.searchsorted(odds.cumsum(), _STRATA), odds.size - 1)
    pair = drawn % _LAGS**2
    main, second = np.divmod(pair, _LAGS)
    variance, gain = spread.take(drawn), gain3.take(pair)
    amplitude = pull.take(pair) * variance
    mean = (gain1 * row1[:, -1] + gain2 * row2[:, -1])[main] + gain * amplitude
    drift = mean + _DEVIATES * np.sqrt((gain1**2 + gain2**2)[main] + gain**2 * variance)
    of_second = amplitude * left[second]
    fading = TIME_CONSTANTS[np.where(np.abs(of_second) > np.abs(mean - of_second), second, main)]
    slowest = np.where((np.abs(amplitude) > 0.05 * movement) & (second > main), second, main)
    best = int(odds.argmax())
    return Decay(
        odds,
        drift,
        fading,
        main=float(TIME_CONSTANTS[best // _LAGS % _LAGS]),
        second=float(TIME_CONSTANTS[best % _LAGS]),
        time_constant=float(TIME_CONSTANTS[np.sort(slowest)[DRAWS // 4 : -DRAWS // 4]].mean()),
        misfit=float(misfit.take(best)) / len(time),
    )


def carry_decay(decay: Decay) -> Floats:
    """What one step says of the next: much the same lags, or a new main lag with the same second one, or nothing."""
    alike = _BLUR @ decay.odds @ _BLUR.T
    new_main = alike.sum(axis=1, keepdims=True) * _USUAL[:, None]
    return (0.9 - FORGOTTEN) * alike + 0.1 * new_main + FORGOTTEN * UNKNOWN_RIG
