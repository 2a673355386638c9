"""The simulated rig's time."""

import time

_SHORTEST_NAP = 0.002
_LONGEST_ARREARS = 0.5


class VirtualClock:
    """A clock that moves only in `sleep`: paced to `speed` times real time, or as fast as it can go."""

    def __init__(self, speed: float | None = None, start: float = 0.0) -> None:
        self.speed = speed
        self._now = start
        self._due: float | None = None

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._now += seconds
            if self.speed is not None:
                self._pace(seconds / self.speed)

    def _pace(self, real_seconds: float) -> None:
        real = time.perf_counter()
        # The time spent computing counts towards the wait, but a long stall is not made up for in a rush.
        self._due = (real if self._due is None else max(self._due, real - _LONGEST_ARREARS)) + real_seconds
        if self._due - real > _SHORTEST_NAP:
            time.sleep(self._due - real)
