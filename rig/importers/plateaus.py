"""Finds the steps of a long log: the stretches over which its power holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...analysis.arrays import Floats

_OFF = 0.002
"""The share of the greatest power below which the heater is off."""


@dataclass(frozen=True)
class Plateau:
    first: int
    last: int
    level: float


def find_plateaus(power: Floats, change: float, least_rows: int) -> list[Plateau]:
    """The stretches over which the power stays within the share `change` of one level, or within its noise.

    Ramps between them, and the time for which the heater is off, belong to none. Spikes and gaps break none.
    """
    known = np.flatnonzero(np.isfinite(power))
    if not len(known):
        return []
    values = power[known]
    smooth = values
    if least_rows >= 3 and len(values) >= 5:
        smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, mode="symmetric"), 5), axis=1)
    noise = _noise(values)
    top = float(np.abs(smooth).max())
    off = max(_OFF * top, 1e-300)
    found: list[Plateau] = []
    start = 0
    while start < len(values):
        level = float(np.median(smooth[start : start + min(least_rows, 5)]))
        band = max(change * abs(level), 5 * noise[start], off / 2)
        stop = _first_outside(smooth, start, level, band)
        if _holds(smooth[start:stop], smooth[stop : stop + 3], band, noise[start]):
            found = _joined(found, _trimmed(smooth, start, stop, noise[stop - 1]), change, least_rows)
        start = stop
    heated = [plateau for plateau in found if abs(plateau.level) > max(off, 3 * noise[plateau.last])]
    return [Plateau(int(known[plateau.first]), int(known[plateau.last]), plateau.level) for plateau in heated]


def _noise(values: Floats) -> Floats:
    """The scatter near each row, from how much neighbours differ; at least a part of the last digit's worth."""
    jumps = np.abs(np.diff(values, prepend=values[0]))
    block = 64
    padded = np.pad(jumps, (0, -len(jumps) % block), mode="reflect" if len(jumps) > 1 else "edge")
    scatter = np.median(padded.reshape(-1, block), axis=1) / 0.954
    scatter = pd.Series(scatter).rolling(3, center=True, min_periods=1).max().to_numpy()
    # A coarse meter flickers between two digits.
    steps = np.diff(values)
    flickers = np.abs(steps[:-1][(steps[:-1] * steps[1:] < 0)])
    digit = float(flickers.min()) if len(flickers) > 5 else 0.0
    return np.minimum(np.maximum(np.repeat(scatter, block)[: len(values)], digit / 4), 0.02 * np.abs(values).max())


def _first_outside(values: Floats, start: int, level: float, band: float) -> int:
    stop, reach = start + 1, 64
    while stop < len(values):
        if len(outside := np.flatnonzero(np.abs(values[stop : stop + reach] - level) > band)):
            return stop + int(outside[0])
        stop, reach = stop + reach, reach * 4
    return len(values)


def _holds(stretch: Floats, after: Floats, band: float, noise: float) -> bool:
    """Whether a stretch is flat towards its end, or ends in a leap. A piece of a ramp is neither."""
    quarter = max(len(stretch) // 4, 1)
    last = float(np.median(stretch[-quarter:]))
    drift = abs(last - float(np.median(stretch[-2 * quarter :][:quarter])))
    leaps = len(after) > 0 and abs(after[-1] - stretch[-1]) > band and len(stretch) > 3 * len(after)
    return (
        drift <= band / 10 + min(2 * noise / quarter**0.5, band / 10) or leaps or (not len(after) and drift < band / 5)
    )


def _trimmed(smooth: Floats, start: int, stop: int, noise: float) -> Plateau:
    """The stretch without the rows at its end in which the power is already on its way to the next."""
    late = smooth[(start + stop) // 2 : stop]
    level = float(np.median(late))
    spread = 3 * float(np.median(np.abs(late - level))) + 3 * noise + 1e-4 * abs(level)
    return Plateau(start, start + int(np.flatnonzero(np.abs(smooth[start:stop] - level) <= spread)[-1]), level)


def _joined(found: list[Plateau], new: Plateau, change: float, least_rows: int) -> list[Plateau]:
    """The plateaus with one more. It continues the last one of its level if only a glitch lies between them."""
    for back, old in enumerate(reversed(found[-5:]), start=1):
        if back > 1 and new.first - old.last > least_rows:
            break
        if abs(new.level - old.level) <= change * max(abs(new.level), abs(old.level)):
            # After a glitch, a few rows are too few to average: the step ended before it.
            if back > 1 and new.last - new.first < least_rows:
                return found
            found[-back:] = [Plateau(old.first, new.last, new.level)]
            return found
    found.append(new)
    return found
