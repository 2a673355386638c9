"""The steady-state test on steps that are not clean exponentials, its cost for a scan, and real logs.

`--logs FOLDER` names the CSV files of the boilerdata trial of 2022-09-14 (doi:10.5281/zenodo.7826604).
"""

import os
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))

import numpy as np
from awkward_steps import CASES, rod_logs, run_case
from scoreboard import QUICK, score

from boilrig.analysis.steady import SteadyTest, as_live
from boilrig.config.protocol import Steady


def awkward_steps():
    print("| step | within 0.05 K | worst, K | median wait, s |\n|---|---|---|---|")
    for name, case in CASES.items():
        errors, waits = np.concatenate([run_case(case, seed) for seed in range(1 if QUICK else 5)], axis=1)
        errors = np.abs(errors)
        print(f"| {name} | {100 * np.mean(errors <= 0.05):.0f} % | {errors.max():.3f} | {np.median(waits):.0f} |")


def cost():
    """An hour at 100 Hz on a wall that never stops warming."""
    times = np.arange(0, 3600, 0.01)
    superheat = times / 1000 + np.random.default_rng(0).normal(0, 0.02, len(times))
    test, seconds = SteadyTest(Steady(interval="0.01 s")), []
    for part in np.split(np.column_stack([times, superheat]), 6):
        scans, start = part.tolist(), time.process_time()
        for now, kelvin in scans:
            test.add(now, kelvin, 100.0, 0.0)
        seconds.append((time.process_time() - start) / len(scans))
    score("microseconds for a scan at 100 Hz", 1e6 * np.mean(seconds))
    score(
        "cost of a scan in the last ten minutes of an hour, over the first ten", seconds[-1] / seconds[0], at_most=1.5
    )


def real_logs(folder):
    logs, tolerances = rod_logs(folder), (0.05, 0.2, 0.5)
    tests = [SteadyTest(Steady(tolerance=f"{tolerance} K")) for tolerance in tolerances]
    print("| step | log, s | " + " | ".join(f"{tolerance} K" for tolerance in tolerances) + " |")
    print("|---" * (2 + len(tests)) + "|")
    for step, log in enumerate(logs, start=1):
        times, superheat, cells = log[0], log[1], []
        for test in tests:
            first, last, verdict, settled = as_live(test, *log)
            off = superheat[first : last + 1].mean() - superheat[-60:].mean()
            waiting = (
                f"{verdict.waiting_for.removeprefix('the ').removesuffix(' to settle')}, bound {verdict.bound:.2f} K"
            )
            cells.append(f"**{times[first]:.0f} s, {off:+.2f} K**" if settled else waiting)
        print(f"| {step} | {times[-1]:.0f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if "--logs" in sys.argv:
        real_logs(Path(sys.argv[sys.argv.index("--logs") + 1]))
    else:
        awkward_steps()
        cost()
