"""How often a point's 95 % interval holds the simulator's truth.

Each run goes through the drivers, the controller and the steady-state test, and draws its own errors by its seed.
The points of a run share those errors, so there are many runs of two steps each, picked from the preset's own.
"""

import random
import sys
from dataclasses import replace

import numpy as np
from scoreboard import QUICK, score

from boilrig.analysis.reduction.budget import exact_methods
from boilrig.config.protocol import Protocol
from boilrig.rig.control.simulation import simulate
from boilrig.rig.loading import load
from boilrig.rig.records import Point

POINTS = 100 if QUICK else 1000
STEPS_A_RUN = 2
COLUMNS = ("heat_flux_W_m2", "wall_C", "saturation_C", "superheat_K", "htc_W_m2K")


def rigs():
    """Each with its name, its share of `POINTS`, and whether it uses the exact methods."""
    historical = load("ayub-water", "heat")
    yield "ayub-water, exact methods", replace(historical, rig=exact_methods(historical.rig)), 1.0, True
    yield "reinaldo", load("reinaldo", "heat"), 0.5, True
    yield "block-water", load("block-water", "heat"), 0.5, True
    yield "ayub-water, his methods", historical, 0.5, False


def deviations(rig_file, count):
    """The error of each column over its stated standard uncertainty, a row for each point."""
    rows, seed, levels = [], 0, rig_file.rig.protocol.steps
    while len(rows) < count:
        seed += 1
        steps = tuple(levels[n] for n in sorted(random.Random(seed).sample(range(len(levels)), STEPS_A_RUN)))
        rig = rig_file.rig.model_copy(update={"protocol": Protocol().model_copy(update={"steps": steps})})
        points = [record for record in simulate(replace(rig_file, rig=rig), seed=seed) if isinstance(record, Point)]
        if len(points) < STEPS_A_RUN:
            sys.exit(f"{rig_file.source}: seed {seed} gave {len(points)} points, not {STEPS_A_RUN}.")
        rows += [[(p.values[key] - p.truth[key]) / p.values[f"u_{key}"] for key in COLUMNS] for p in points]
    return np.array(rows), seed


def report(name, table, *, target):
    for column, values in zip(COLUMNS, table.T, strict=True):
        what = f"{name}, {column} (rms error / u {np.sqrt(np.mean(values**2)):.2f}), % within 1.96 u"
        bounds = {"at_least": 93, "at_most": 97} if target and not QUICK else {}
        score(what, 100 * np.mean(np.abs(values) <= 1.96), **bounds)


def main():
    for name, rig_file, share, exact in rigs():
        table, seeds = deviations(rig_file, share * POINTS)
        print(f"{name}: {len(table)} points from {seeds} seeds")
        report(name, table, target=exact)


if __name__ == "__main__":
    main()
