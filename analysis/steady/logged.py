"""The steady-state test applied to a step that has already been logged."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...config.errors import InputError
from .judge import LEARNING, SteadyTest, Verdict


def as_live(
    test: SteadyTest, times: ArrayLike, superheat: ArrayLike, power: ArrayLike, pool: ArrayLike
) -> tuple[int, int, Verdict, bool]:
    """The first and last row that a live run would have averaged, the verdict on them, and whether they were steady.

    A step that never settles gives its last rows. Give one test all the steps of a run, in order.
    """
    columns = [np.asarray(values, dtype=float) for values in (times, superheat, power, pool)]
    if columns[0].ndim != 1 or not columns[0].size or any(column.shape != columns[0].shape for column in columns):
        raise InputError("A step needs at least one row, with a time, a superheat, a power and a pool value in each.")
    rows, scans = len(columns[0]), test.settings.scans
    test.begin_step(float(columns[0][0]))
    verdict = Verdict(False)
    first: int | None = None
    for row, scan in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        verdict = test.add(*scan)
        if first is not None and row == first + scans - 1:
            if verdict.steady and test.holds(*(column[first : row + 1] for column in columns)):
                return first, row, verdict, True
            first = None
        elif first is None and verdict.steady:
            first = row + 1
    first = max(rows - scans, 0)
    # A live run would have gone on only to learn about the rig, and a log that has ended cannot.
    settled = verdict.waiting_for == LEARNING and test.holds(*(column[first:] for column in columns))
    if settled:
        return first, rows - 1, replace(verdict, steady=True, time_left=0.0, waiting_for=""), True
    return first, rows - 1, replace(verdict, steady=False, waiting_for=verdict.waiting_for or "more scans"), False
