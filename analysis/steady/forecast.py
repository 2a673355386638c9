"""From a step's bins to a forecast of the coming point, with what earlier steps have taught."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...config.protocol import Steady
from ..arrays import Floats
from .decay import DRAWS, UNKNOWN_RIG, Decay, carry_decay, deviates, fit_decay
from .history import Bins, History
from .noise import UNKNOWN_NOISE, Noise, carry_noise, measure_noise, white_noise
from .window import final_approach

FEWEST_BINS = 9
MOST_BINS = 32
CONFIDENCE = 0.975
"""Of the bound on the drift, and that drift and scatter together are inside the tolerance."""
MARGIN = 0.98
"""The share of the tolerance that the bound may use."""
MOST_SCATTER = 0.28
"""Scatter gets room inside the tolerance, but never so much that none is left for the drift."""
WORST_MISFIT = 3.0

_SCATTER = deviates(149)


@dataclass(frozen=True)
class Lessons:
    """What earlier steps have taught about the rig."""

    lags: Floats = field(default_factory=lambda: UNKNOWN_RIG)
    noise: Floats = field(default_factory=lambda: UNKNOWN_NOISE)
    steps: int = 0
    """How many moved, and were followed until they settled."""
    disturbed: bool = False
    """Whether the last one turned round or jumped."""


@dataclass(frozen=True)
class Forecast:
    window: Bins
    """The final approach."""
    disturbed: bool
    """Whether the wall turned round or jumped before that."""
    moved: bool
    """Whether it moved enough in the final approach to show its lags."""
    decay: Decay
    noise: Noise
    scatter: float
    """The standard deviation of a point."""
    bound: float
    wait: float
    """Until drift and scatter together are inside the tolerance; zero if they are."""

    def teach(self, lessons: Lessons, settled: bool) -> Lessons:
        lags = carry_decay(self.decay) if self.moved else lessons.lags
        return Lessons(lags, carry_noise(self.noise), lessons.steps + (settled and self.moved), self.disturbed)


def forecast(history: History, steady: Steady, lessons: Lessons, now: float, last: Forecast | None) -> Forecast | None:
    """For a point whose scans come after `now`; None while there are too few scans to say."""
    bins = history.bins()
    if len(bins) < FEWEST_BINS:
        return None
    outline = bins.merged(2 * MOST_BINS)
    start, turned = final_approach(outline.superheat, max(2 * steady.tolerance, 1.5 * history.quantum))
    bins = bins.since(float(outline.time[start]))
    disturbed = turned or history.jumps > 0
    # After the onset of boiling the wall is not the one that earlier steps saw; but some walls turn in every step.
    prior = UNKNOWN_RIG if disturbed and not lessons.disturbed else lessons.lags
    while len(bins) >= FEWEST_BINS:
        window = bins.merged(MOST_BINS)
        gaps = np.diff(window.time) / (0.5 * (window.count[1:] + window.count[:-1]))
        interval = max(float(np.sort(gaps)[len(gaps) // 2]), 1e-4)
        floor = max(steady.tolerance / 50, history.quantum / 2)
        decay, noise = _fit(window, interval, (now, steady.scans), floor, Lessons(prior, lessons.noise), last)
        if decay.misfit <= WORST_MISFIT:
            scatter = math.hypot(noise.scatter(steady.scans, interval), history.quantum / math.sqrt(12))
            wait = _wait(decay, scatter, steady.tolerance)
            moved = bool(np.ptp(window.superheat) > 4 * max(steady.tolerance, scatter))
            return Forecast(window, disturbed, moved, decay, noise, scatter, _largest(decay.drift, CONFIDENCE), wait)
        bins = Bins(bins.sums[len(bins) // 3 :])
    return None


def _fit(
    window: Bins, interval: float, reading: tuple[float, int], floor: float, lessons: Lessons, last: Forecast | None
) -> tuple[Decay, Noise]:
    """The noise is what the decay leaves, and the decay is weighed by the noise, so the last forecast starts it off."""
    time, count, superheat = window.time, window.count, window.superheat
    span = (reading[0] + interval / 2, reading[1] * interval)

    def decay_under(noise: Noise) -> Decay:
        covariance = noise.covariance(time, count, interval) + floor**2 * np.eye(len(time))
        return fit_decay(time, superheat, covariance, span, lessons.lags)

    def noise_about(decay: Decay) -> Noise:
        late = slice(min(len(time) // 4, len(time) - FEWEST_BINS), None)
        age = time[late] - time[late][0]
        first, slow = np.exp(-age / np.array(decay.lags)[:, None])
        trend = np.column_stack([np.ones(len(age)), first, age * first, slow])
        return measure_noise(time[late], count[late], superheat[late], trend, interval, lessons.noise)

    guess = last.decay if last else decay_under(white_noise(5 * floor))
    noise = noise_about(guess)
    return decay_under(noise), noise


def _largest(errors: Floats, confidence: float) -> float:
    rank = round(confidence * DRAWS)
    return float(np.partition(np.abs(errors), rank)[rank])


def _wait(decay: Decay, scatter: float, tolerance: float) -> float:
    scatters = min(scatter, MOST_SCATTER * tolerance) * _SCATTER
    room = tolerance - np.sign(decay.drift) * scatters
    size = np.abs(decay.drift)
    for_drift = decay.fading * np.log(np.maximum(size / (MARGIN * tolerance), 1))
    for_both = decay.fading * np.log(np.maximum(size / np.maximum(room, 0.1 * tolerance), 1))
    worst = max(_largest(for_drift, CONFIDENCE), _largest(for_both, CONFIDENCE))
    # More scans will rule out the worst fits long before they fade.
    return max(_largest(np.maximum(for_drift, for_both), 0.5), min(worst, float(decay.fading.mean()) / 2))
