"""Runs a boiling curve backwards: the argument at which a positive function first reaches each value."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_NODES = 4000
_MOST_ROUNDS = 60
_CLOSE = 1e-11
_ACCEPTED = 1e-6


def first_crossing(function: Callable[[Floats], Floats], targets: Floats, low: float, high: float) -> Floats:
    """For each target, the least x from `low` to `high` at which `function` rises through it; else NaN.

    A table brackets each crossing, and regula falsi (Illinois) on the logarithms closes in on all of them at once.
    The caller silences numpy's warnings.
    """
    nodes = np.linspace(math.log(low), math.log(high), _NODES, dtype=np.float64)
    table = np.log(function(np.exp(nodes)))
    known = np.isfinite(table)
    nodes, table = nodes[known], table[known]
    found = np.full(targets.size, np.nan)
    if len(nodes) < 2:
        return found.reshape(targets.shape)
    sign = -1.0 if table[-1] < table[0] else 1.0  # constants of the user's can turn a curve round
    table, wanted = sign * table, sign * np.log(targets.ravel())
    upper = np.searchsorted(np.maximum.accumulate(table), wanted)
    rows = np.flatnonzero((upper > 0) & (upper < len(nodes)))
    upper, wanted = upper[rows], wanted[rows]
    a, b, miss_a, miss_b = nodes[upper - 1], nodes[upper], table[upper - 1] - wanted, table[upper] - wanted
    for _ in range(_MOST_ROUNDS):
        x: Floats = b - miss_b * (b - a) / (miss_b - miss_a)
        miss: Floats = sign * np.log(function(np.exp(x))) - wanted
        found[rows] = np.where(abs(miss) < _ACCEPTED, np.exp(x), np.nan)
        crossed = miss * miss_b < 0
        a, miss_a = np.where(crossed, b, a), np.where(crossed, miss_b, miss_a / 2)
        busy = abs(miss) > _CLOSE
        if not busy.any():
            break
        rows, wanted, a, miss_a, b, miss_b = rows[busy], wanted[busy], a[busy], miss_a[busy], x[busy], miss[busy]
    return found.reshape(targets.shape)
