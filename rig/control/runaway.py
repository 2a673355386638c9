"""Catches a boiling crisis by how fast the wall warms, long before it is too hot."""

import math
from collections import deque

SPACING = 0.6
"""Readings closer together than this many seconds are averaged, so that noise does not pass for a rate."""
MEMORY = 30.0
"""Seconds over which a rise in power goes on explaining a warming wall."""
SURGE_MEMORY = 3.0
"""Seconds over which it goes on explaining a wall that warms faster than it did just before."""
LONGEST_SURGE = 3.0
"""Readings that span more seconds than this cannot show one."""
ALLOWANCE = 4.0
"""Extra multiples of the rate limit allowed when all of the power has only just come on."""


class PowerRise:
    """The share of the present power that is recent, and so warms the wall in the ordinary way."""

    def __init__(self, memory: float = MEMORY) -> None:
        self._memory = memory
        self._time = 0.0
        self._power = 0.0
        self._settled = 0.0

    def note(self, time: float, power: float) -> None:
        self._settled = min(self._settled_at(time), power)
        self._time, self._power = time, power

    def renew(self, time: float) -> None:
        """Counts the rise from now, because it has yet to happen."""
        self._time = time

    def rate_limit(self, time: float, rate: float) -> float:
        share = 1 - self._settled_at(time) / self._power if self._power > 0 else 0.0
        return rate * (1 + ALLOWANCE * share)

    def _settled_at(self, time: float) -> float:
        return self._power + (self._settled - self._power) * math.exp((self._time - time) / self._memory)


class Warming:
    """The rate at which one channel warms. A single spike has none: two intervals in a row must rise."""

    def __init__(self) -> None:
        self._knots: deque[tuple[float, float]] = deque(maxlen=3)
        self._closed = -math.inf
        self._count = 0
        self._times = self._values = 0.0
        self._usual = 0.0
        self.surge = 0.0
        """By how much the latest rate exceeds those just before it, in K/s, or 0 when there is no news."""

    def rate(self, time: float, kelvin: float) -> float:
        """Takes a reading. Returns the confirmed rate in K/s, or 0 when there is no news."""
        self.surge = 0.0
        if math.isnan(kelvin):
            return 0.0
        self._count, self._times, self._values = self._count + 1, self._times + time, self._values + kelvin
        if time - self._closed < SPACING:
            return 0.0
        self._knots.append((self._times / self._count, self._values / self._count))
        self._closed, self._count, self._times, self._values = time, 0, 0.0, 0.0
        if len(self._knots) < 3:
            return 0.0
        (t0, first), (t1, second), (t2, third) = self._knots
        earlier, later, usual = (second - first) / (t1 - t0), (third - second) / (t2 - t1), self._usual
        self._usual = max(earlier, usual * math.exp((t0 - t1) / SURGE_MEMORY))
        # The runaway may have begun late in the earlier interval, so a quarter of the rate is enough there.
        if t2 - t0 <= LONGEST_SURGE:
            self.surge = min(later - usual, 4 * (earlier - usual))
        return min(later, 4 * earlier)
