"""A stirred calibration bath."""

import math
from dataclasses import dataclass

_TIME_CONSTANT = 45.0


@dataclass(frozen=True)
class Bath:
    """It left `start` at the time `since`, and closes in on `target`."""

    since: float
    start: float
    target: float

    def kelvin(self, time: float) -> float:
        return self.target + (self.start - self.target) * math.exp((self.since - time) / _TIME_CONSTANT)
