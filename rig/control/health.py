"""Tells a sensor that has failed from one that is merely hot."""

import math
import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence

from ...config.rig import Rig
from ...config.section import Block
from ..records import Event

SCANS_TO_BE_SURE = 2
PROBATION = 120.0
"""Seconds of believable readings after which a channel that read too cold counts again."""
TUBE_MARGIN = 2.0
WIDE_MARGIN = 10.0
"""For a pool, which can stratify, and a rod, which can lose heat sideways."""


class Health:
    """Flags channels that give no reading, and leaves out those that read impossibly cold.

    An open thermocouple on a volts channel drifts towards the junction's temperature, and a reversed or shorted one
    lands there or below: all colder than the pool that the wall stands in. Nothing is dropped for being hot.
    """

    def __init__(self, rig: Rig, may_be_missing: Collection[str]) -> None:
        self._names = list(rig.measured)
        self._walls, self._pools = (rig.measured.keys() & rig.with_role(role) for role in ("wall", "pool"))
        self._block = isinstance(rig.section, Block)
        self._may_be_missing = may_be_missing
        self._missing_for: dict[str, int] = {}
        self._cold_for: dict[str, int] = {}
        self._last_cold: dict[str, float] = {}

    @property
    def left_out(self) -> tuple[str, ...]:
        return tuple(self._last_cold)

    def examine(self, time: float, values: Sequence[float]) -> Iterator[Event]:
        """Takes a scan in SI and reports what has changed."""
        present = {name: value for name, value in zip(self._names, values, strict=True) if not math.isnan(value)}
        yield from self._find_missing(time, present)
        self._cold_for = {name: self._cold_for.get(name, 0) + 1 for name in sorted(self._too_cold(present))}
        for name, count in self._cold_for.items():
            known = name in self._last_cold
            if known or count >= SCANS_TO_BE_SURE:
                self._last_cold[name] = time
                if not known:
                    yield _news(time, name, False, "reads impossibly cold (open or reversed?) and is left out")
        for name in self.left_out:
            if name not in present:
                self._last_cold[name] = time
            elif time - self._last_cold[name] > PROBATION:
                del self._last_cold[name]
                yield _news(time, name, True, "reads believably again")

    def _find_missing(self, time: float, present: Mapping[str, float]) -> Iterator[Event]:
        before = self._missing_for
        self._missing_for = {name: before.get(name, 0) + 1 for name in self._names if name not in present}
        for name in before | self._missing_for:
            if name in self._may_be_missing or name in self._last_cold:
                continue
            if self._missing_for.get(name) == SCANS_TO_BE_SURE:
                yield _news(time, name, False, "gives no reading and is left out until it does")
            elif name in present and before[name] >= SCANS_TO_BE_SURE:
                yield _news(time, name, True, "reads again")

    def _too_cold(self, present: Mapping[str, float]) -> Iterator[str]:
        pools, walls = (
            {name: present[name] for name in group if name in present} for group in (self._pools, self._walls)
        )
        if not pools:
            return
        pool = statistics.median_high(pools.values())
        yield from (name for name, value in pools.items() if value < pool - WIDE_MARGIN)
        if walls:
            # A section that is still warming up is colder than the pool all over, and a block unevenly so.
            others = statistics.median_high(walls.values()) if self._block else max(walls.values())
            floor = min(pool, others) - (WIDE_MARGIN if self._block else TUBE_MARGIN)
            yield from (name for name, value in walls.items() if value < floor)


def _news(time: float, name: str, healthy: bool, text: str) -> Event:
    return Event(time, "channel", f"{name} {text}.", {"channel": name, "healthy": healthy})
