"""Time as the controller, the drivers and the simulator see it."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds from the start. Never goes back, whatever is done to the time of day."""
        ...

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    """The computer's monotonic clock, reading `start` when it is made."""

    def __init__(self, start: float = 0.0) -> None:
        # time.monotonic ticks only every 16 ms on Windows before Python 3.13.
        self._zero = time.perf_counter() - start

    def now(self) -> float:
        return time.perf_counter() - self._zero

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)
