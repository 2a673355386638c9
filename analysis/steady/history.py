"""A step's scans, cleared of spikes and averaged into a bounded number of bins."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

MOST_BINS = 256
FIRST_WIDTH = 0.25
SPIKE = 8.0
"""A scan is suspect when it moves this many times further than scans usually do."""
LONGEST_SPIKE = 2

Scan = tuple[float, float, float, float]
"""Time, superheat, power and pool."""


@dataclass(frozen=True)
class Bins:
    """Sums over neighbouring scans, a row for each bin.

    The columns are the number of scans, time, superheat, and a count and a sum each for power and pool.
    """

    sums: Floats

    def __len__(self) -> int:
        return len(self.sums)

    @property
    def count(self) -> Floats:
        return self.sums[:, 0]

    @property
    def time(self) -> Floats:
        return self.sums[:, 1] / self.count

    @property
    def superheat(self) -> Floats:
        return self.sums[:, 2] / self.count

    @property
    def power(self) -> Floats:
        return self._known(3)

    @property
    def pool(self) -> Floats:
        return self._known(5)

    def _known(self, column: int) -> Floats:
        count = self.sums[:, column]
        return self.sums[:, column + 1] / np.where(count > 0, count, np.nan)

    def since(self, time: float) -> "Bins":
        return Bins(self.sums[self.time >= time])

    def merged(self, most: int) -> "Bins":
        """No more than `most` bins. The odd one is the oldest, which matters least."""
        size = -(-len(self) // most)
        if size <= 1:
            return self
        return Bins(np.add.reduceat(self.sums, np.maximum(np.arange(-(-len(self) % size), len(self), size), 0)))


class History:
    """The scans since a step began, or since the superheat last jumped. Time and memory for a scan are constant."""

    def __init__(self, smallest_jump: float) -> None:
        self._smallest_jump = smallest_jump
        self._last_jump = math.inf
        self._last = self._last_time = math.nan
        self._usual_gap = 1.0
        self._moves = 0
        self._usual_move = 0.0
        self._suspects: list[Scan] = []
        self.jumps = 0
        self.quantum = 0.0
        """The resolution of the readings, if it is coarse enough to look like a jump."""
        self._sums = np.zeros((MOST_BINS + 1, 7))
        self._clear()

    def _clear(self) -> None:
        self._closed = 0
        self._open = [0.0] * 7
        self._width = FIRST_WIDTH
        self._closes_at = -math.inf

    @property
    def in_doubt(self) -> bool:
        """Whether the latest scan may be a spike or a jump."""
        return bool(self._suspects)

    def bins(self) -> Bins:
        self._sums[self._closed] = self._open
        return Bins(self._sums[: self._closed + (self._open[0] > 0)].copy())

    def add(self, scan: Scan) -> None:
        move = abs(scan[1] - self._last)
        # Across a gap the wall has had longer to move.
        usual = self._usual_move * max(1.0, (scan[0] - self._last_time) / self._usual_gap / 3)
        if self._moves < 4 or move <= max(SPIKE * usual, self._smallest_jump, 1.5 * self.quantum):
            self._suspects.clear()
            self._accept(scan)
            return
        self._suspects.append(scan)
        if len(self._suspects) > LONGEST_SPIKE:
            self._jump(move)

    def _jump(self, size: float) -> None:
        """The superheat has moved and stayed: the onset of boiling, a lost bead, or one count of a coarse meter."""
        values = [scan[1] for scan in self._suspects]
        if 0.8 < size / self._last_jump < 1.25 and max(values) - min(values) < 0.1 * size:
            self.quantum = size
        else:
            self._clear()
            self.jumps += 1
            self._last = values[0]
        self._last_jump = size
        for scan in self._suspects:
            self._accept(scan)
        self._suspects.clear()

    def _accept(self, scan: Scan) -> None:
        time, superheat, power, pool = scan
        if not math.isnan(self._last):
            self._moves += 1
            weight = 1 / min(self._moves, 16)
            self._usual_move += weight * (abs(superheat - self._last) - self._usual_move)
            self._usual_gap += weight * (max(time - self._last_time, 1e-6) - self._usual_gap)
        self._last, self._last_time = superheat, time
        if time >= self._closes_at:
            self._close(time)
        sums = self._open
        sums[0] += 1
        sums[1] += time
        sums[2] += superheat
        if math.isfinite(power):
            sums[3] += 1
            sums[4] += power
        if math.isfinite(pool):
            sums[5] += 1
            sums[6] += pool

    def _close(self, time: float) -> None:
        if self._open[0]:
            self._sums[self._closed] = self._open
            self._closed += 1
            self._open = [0.0] * 7
        if self._closed == MOST_BINS:
            pairs = Bins(self._sums[:MOST_BINS]).merged(MOST_BINS // 2)
            self._closed = len(pairs)
            self._sums[: self._closed] = pairs.sums
            # A little short of the bins' spacing, so that evenly spaced scans always fall the same number to a bin.
            self._width = max(self._width, float(np.median(np.diff(pairs.time))) * (1 - 0.5 / pairs.count.mean()))
        self._closes_at = time + self._width
