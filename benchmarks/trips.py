"""Simulated runs by the hundred: no false trip, a quick true one, the onset found and the peak flux bracketed."""

import random
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scoreboard import QUICK, score

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

from trial import trial

SHORT_DEGAS = {"protocol.degas.duration": "10 min", "protocol.rest": "10 min"}
NORMAL = ["ayub-r113"] * 5 + ["ayub-water"] * 3 + ["reinaldo"] * 2


def normal_run(seed):
    preset = NORMAL[seed % len(NORMAL)]
    run = trial(SHORT_DEGAS if preset.startswith("ayub") else {}, preset=preset, seed=seed)
    rising = [row["heat_flux_W_m2"] for row in (point.values for point in run.points) if row["direction"] == "up"]
    onsets = [event.data["heat_flux_W_m2"] for event in run.events("onset")]
    within_a_step = (
        onsets and abs(np.searchsorted(rising, run.plant.onset_flux) - np.searchsorted(rising, onsets[0])) <= 1
    )
    return {
        "preset": preset,
        "tripped": run.outcome.status != "complete",
        "onset": bool(within_a_step),
        "worst": max(map(abs, run.errors)),
        "unsettled": run.column("status").count("unsettled"),
        "settling": np.mean(run.column("settled_after_s")),
    }


def crisis(seed):
    """Seconds from the start of the runaway to off, on Ayub's scanner at its slowest setting or the preset's."""
    draw = random.Random(seed)
    at, slow = (
        draw.uniform(150, 250),
        {"instruments.voltmeter.cycles": 10, "steady.interval": "10 s"} if seed % 2 else {},
    )
    protocol = {"protocol": {"steps": [f"{draw.choice([30, 45, 60, 80])} kW/m^2"]}, "steady.dwell": "10 min"}
    run = trial(protocol | slow, preset="ayub-water", faults=[f"crisis@{at:.3f}"], seed=seed)
    return run.off_at - at


def search(seed):
    run = trial(preset="block-water", seed=seed)
    brackets = [event.data for event in run.events("peak-flux")]
    low, high = (brackets[0][key] if brackets else np.nan for key in ("low_W_m2", "high_W_m2"))
    peak = run.plant.peak_flux
    return high / low - 1, max(abs(low / peak - 1), abs(high / peak - 1)), max(low / peak - 1, 1 - high / peak, 0)


def main():
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(normal_run, range(10 if QUICK else 100)))
        delays = list(pool.map(crisis, range(10 if QUICK else 100)))
        widths, misses, outside = np.array(list(pool.map(search, range(4 if QUICK else 20)))).T
    score(f"false trips in {len(runs)} normal runs", sum(run["tripped"] for run in runs), at_most=0)
    for preset in dict.fromkeys(NORMAL):
        own = [run for run in runs if run["preset"] == preset]
        score(f"{preset}: onsets within one step, of {len(own)}", sum(run["onset"] for run in own), at_least=len(own))
        score(f"{preset}: unsettled points", sum(run["unsettled"] for run in own))
    water = [run for run in runs if run["preset"] == "ayub-water"]
    score("ayub-water: largest error of a superheat, K", max(run["worst"] for run in water), at_most=0.15)
    score(
        "ayub-water: mean seconds from a step's start to its point",
        np.mean([run["settling"] for run in water]),
        at_most=600,
    )
    score(f"crisis to off in {len(delays)} runs: median {np.median(delays):.2f} s, longest", max(delays), at_most=3)
    score(f"peak flux in {len(widths)} searches: widest bracket, %", 100 * widths.max(), at_most=5)
    score("peak flux: furthest end of a bracket from the true peak, %", 100 * misses.max(), at_most=5)
    score("peak flux: brackets that hold the true peak", (outside == 0).sum(), at_least=len(outside))
    score("peak flux: furthest that the true peak lies outside its bracket, %", 100 * outside.max())


if __name__ == "__main__":
    main()
