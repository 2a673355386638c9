"""The steady-state test on seeded steps, beside a fixed wait and a slope threshold.

`--seed N` draws other traces. The test's constants were chosen on seeds other than the default.
"""

import math
import os
import sys
from dataclasses import dataclass
from itertools import product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.signal import lfilter
from scoreboard import QUICK, score

from boilrig.analysis.steady import SteadyTest, as_live
from boilrig.config.protocol import Steady

STEADY = Steady()
STEPS = 20
TIMES = np.arange(0, STEADY.timeout, STEADY.interval)
LAGS = {
    "20": {20: 1.0},
    "60": {60: 1.0},
    "140": {140: 1.0},
    "300": {300: 1.0},
    "20+140": {20: 0.7, 140: 0.3},
    "20+300": {20: 0.85, 300: 0.15},
    "60+300": {60: 0.8, 300: 0.2},
}
NOISES = {"0.005": (0.005, 0.0), "0.02": (0.02, 0.0), "0.02/10s": (0.02, 10.0)}
FIXED_WAIT = 300.0
SLOPE_SPAN, SLOPE_LIMIT = 60.0, 0.02 / 60


@dataclass
class Tally:
    """The points that one method took in one cell."""

    errors: list
    waits: list

    def take(self, trace, first):
        first = min(first, len(trace) - STEADY.scans)
        self.errors.append(trace[first : first + STEADY.scans].mean())
        self.waits.append(TIMES[first])

    @property
    def within(self):
        return 100 * np.mean(np.abs(self.errors) <= STEADY.tolerance)

    def __str__(self):
        return f"{self.within:.1f} % | {np.median(self.waits):.0f}"


def noise(random, deviation, memory):
    link = math.exp(-STEADY.interval / memory) if memory else 0.0
    kicks = random.normal(0, deviation, len(TIMES))
    kicks[1:] *= math.sqrt(1 - link**2)
    return lfilter([1], [1, -link], kicks)


def first_flat(trace):
    """The row after the first minute whose fitted slope is under the limit."""
    span = TIMES[TIMES <= SLOPE_SPAN] - SLOPE_SPAN / 2
    flat = np.abs(np.correlate(trace, span / (span @ span))) < SLOPE_LIMIT
    return int(flat.argmax()) + len(span)


def run_cell(drift, deviation, memory, runs, seed):
    bounded, fixed, slope = Tally([], []), Tally([], []), Tally([], [])
    power, pool = np.full(len(TIMES), 100.0), np.zeros(len(TIMES))
    for run in range(runs):
        random = np.random.default_rng([*seed, run])
        test = SteadyTest(STEADY)
        for step in range(STEPS):
            trace = (-drift if step < STEPS / 2 else drift) + noise(random, deviation, memory)
            bounded.take(trace, as_live(test, TIMES, trace, power, pool)[0])
            fixed.take(trace, round(FIXED_WAIT / STEADY.interval))
            slope.take(trace, first_flat(trace))
    return bounded, fixed, slope


def main():
    seed = int(sys.argv[sys.argv.index("--seed") + 1]) if "--seed" in sys.argv else 0
    print("| lags, s | step, K | noise, K | ideal, s | allowed, s | boilrig | wait, s | 5 min | slope | wait, s |")
    print("|---" * 10 + "|")
    low, other, waits = [], [], []
    for cell, (lags, size, kind) in enumerate(product(LAGS, (1, 4), NOISES)):
        drift = size * sum(share * np.exp(-TIMES / lag) for lag, share in LAGS[lags].items())
        ideal = np.interp(-STEADY.tolerance, -drift, TIMES)
        quiet = kind == "0.005"
        allowed = 1.3 * ideal + 30 if quiet else 2 * ideal + 60
        bounded, fixed, slope = run_cell(drift, *NOISES[kind], runs=1 if QUICK else 10, seed=(seed, cell))
        (low if quiet else other).append(bounded.within)
        waits.append(np.median(bounded.waits) / allowed)
        row = f"{lags} | {size} | {kind} | {ideal:.0f} | {allowed:.0f} | {bounded} | {fixed.within:.1f} % | {slope}"
        print(f"| {row} |", flush=True)
    score("points within tolerance in the worst cell at low noise, %", min(low), at_least=99)
    score("points within tolerance in the worst of the other cells, %", min(other), at_least=95)
    score("median wait over the wait allowed, in the worst cell", max(waits), at_most=1)


if __name__ == "__main__":
    main()
