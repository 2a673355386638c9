"""The steady-state test: a verdict for every scan."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...config.protocol import Steady
from ..arrays import Floats
from .forecast import Forecast, Lessons, forecast
from .history import History
from .trends import SIGNIFICANT, change, is_level, power_is_level

SHORTEST_APPROACH = 30.0
SHORTEST_FLAT = 90.0
"""A wall that has not moved may not have started yet."""
FIRST_FIT = 20.0
PATIENCE = (0.8, 0.4, 0.15, 0.0)
"""A run's first steps go on for this share longer than they seem to need, so that a slow lag can show and be learnt."""
PLAINLY_STEADY = 0.25
"""They need not, once the bound is down to this share of the tolerance."""
LEARNING = "any slower lag to show"


@dataclass(frozen=True)
class Verdict:
    steady: bool
    bound: float = math.inf
    """K. How far a point taken now may lie from the final superheat, scatter apart."""
    time_constant: float = math.nan
    time_left: float = math.nan
    reachable: float | None = None
    """The tolerance that the noise allows, when the one asked for is out of reach."""
    waiting_for: str = ""


_TOO_EARLY = Verdict(False, waiting_for="more scans")


class SteadyTest:
    """Bounds the drift still to come in each step of one run, and learns the rig's lags and noise as it goes."""

    def __init__(self, steady: Steady) -> None:
        self.settings = steady
        self._lessons = Lessons()
        self._forecast: Forecast | None = None
        self.begin_step(math.nan)

    def begin_step(self, time: float) -> None:
        """Starts a step, or starts the present one afresh."""
        if self._forecast is not None:
            self._lessons = self._forecast.teach(self._lessons, settled=self._learnt_at < math.inf)
        self._start = time
        self._history = History(self.settings.tolerance)
        self._now = -math.inf
        self._forget(0.0)

    def _forget(self, age: float) -> None:
        self._jumps = self._history.jumps
        self._forecast = None
        self._verdict = _TOO_EARLY
        self._judged_at = age
        self._due = age + min(FIRST_FIT, self.settings.dwell or math.inf)
        self._reading = 0
        self._learnt_at = math.inf

    def add(self, time: float, superheat: float, power: float, pool: float) -> Verdict:
        """Takes one scan. `pool` is the pool's temperature less saturation; any value may be NaN."""
        if math.isnan(self._start):
            self._start = time
        age = time - self._start
        known = abs(superheat) < 1e6 and self._now <= age < math.inf
        if known:
            self._now = age
            self._history.add((age, superheat, power, pool))
            if self._history.jumps != self._jumps:
                self._forget(age)
            if self._reading:
                self._reading -= 1
            elif age >= self._due and not self._history.in_doubt:
                self._judge(age)
        verdict, dwell = self._verdict, self.settings.dwell
        if dwell is not None:
            over = age >= dwell
            left = 0.0 if over else dwell - age
            return Verdict(over, verdict.bound, verdict.time_constant, left, None, "" if over else "the fixed wait")
        if not known or self._history.in_doubt:
            waiting_for = "a jump to pass" if known else "a superheat reading"
            return replace(verdict, steady=False, waiting_for=waiting_for)
        if verdict.time_left > 0:
            left = max(verdict.time_left - (age - self._judged_at), self._due - age, 0.0)
            return Verdict(False, verdict.bound, verdict.time_constant, left, verdict.reachable, verdict.waiting_for)
        return verdict

    def _judge(self, age: float) -> None:
        self._judged_at = age
        found = self._forecast = forecast(self._history, self.settings, self._lessons, age, self._forecast)
        if found is None:
            self._verdict, self._due = _TOO_EARLY, age + max(1.0, 0.03 * age)
        else:
            waiting_for, wait = self._obstacle(found, age)
            reachable = self._reachable(found, age)
            self._verdict = Verdict(
                not waiting_for, found.bound, found.decay.time_constant, wait, reachable, waiting_for
            )
            # A fit costs as much as hundreds of scans, so the next one comes half-way to the expected verdict.
            self._due = age + min(max(0.04 * age, 0.5 * wait), 0.5 * age)
            if not waiting_for and self.settings.dwell is None:
                # The point's own scans are for `holds` to judge: the pool may be drooping under them.
                self._reading = self.settings.scans
        if self.settings.dwell is not None and age < self.settings.dwell:
            self._due = min(self._due, self.settings.dwell)

    def _obstacle(self, found: Forecast, age: float) -> tuple[str, float]:
        """What the step is waiting for, if anything, and for about how long."""
        window, tolerance = found.window, self.settings.tolerance
        approach = age - float(window.time[0])
        too_soon = (SHORTEST_APPROACH if found.moved else SHORTEST_FLAT) - approach
        if found.wait > 0 or found.bound > tolerance:
            return "the wall to settle", max(found.wait, too_soon, 1e-3)
        if too_soon > 0:
            return "more scans", too_soon
        late = slice(-max(len(window) // 3, 5), None)
        if not power_is_level(window.time[late], window.power[late], self.settings.power_tolerance):
            return "the power to settle", math.nan
        half = slice(len(window) // 2, None)
        if not is_level(window.time[half], window.pool[half], tolerance):
            return "the pool to settle", math.nan
        patience = PATIENCE[min(self._lessons.steps, len(PATIENCE) - 1)]
        self._learnt_at = min(self._learnt_at, age + patience * approach, self.settings.timeout / 2)
        if age < self._learnt_at and found.moved and found.bound > PLAINLY_STEADY * tolerance:
            return LEARNING, self._learnt_at - age
        return "", 0.0

    def _reachable(self, found: Forecast, age: float) -> float | None:
        tolerance = self.settings.tolerance
        if found.window.count.sum() < 30 or abs(found.decay.drift.mean()) > max(tolerance, 2 * found.scatter):
            return None  # Until the wall has all but stopped, its movement would pass for noise.
        if age > self.settings.timeout / 2 and found.bound > tolerance:
            return math.hypot(2.5 * found.scatter, found.bound)
        return 2.5 * found.scatter if 2 * found.scatter > tolerance else None

    def holds(self, times: ArrayLike, superheat: ArrayLike, power: ArrayLike, pool: ArrayLike) -> bool:
        """Whether a point's scans are still steady. The wall may follow a drooping pool, but not move by itself."""
        time, wall, watts, bath = (np.asarray(values, dtype=float) for values in (times, superheat, power, pool))
        if self.settings.dwell is not None:
            return True
        known = np.isfinite(wall)
        if not known.any() or not power_is_level(time, watts, self.settings.power_tolerance):
            return False
        droop, droop_error = change(time, bath)
        allowed = self.settings.tolerance + SIGNIFICANT * droop_error
        rise, error = change(time, wall)
        if found := self._forecast:
            # A jump among the scans must not excuse itself by passing for noise.
            error = min(max(error, 2.5 * found.scatter), 5 * found.scatter)
            if _departs(found, wall[known], bath, self.settings.tolerance):
                return False
        allowed += SIGNIFICANT * error
        return min(droop, 0) - allowed <= rise <= max(droop, 0) + allowed


def _departs(found: Forecast, wall: Floats, pool: Floats, tolerance: float) -> bool:
    """Whether a spike has pulled the scans' mean, or they lie away from where the wall had settled."""
    noise = SIGNIFICANT * found.scatter
    if abs(wall.mean() - np.median(wall)) > tolerance / 2 + noise:
        return True
    before = found.window.superheat[-3:]
    droops = np.abs(pool - found.window.pool[-1])
    droop = droops[np.isfinite(droops)].max(initial=0.0)
    return bool(abs(wall.mean() - before[-1]) > tolerance + 2 * noise + np.ptp(before) + droop)
