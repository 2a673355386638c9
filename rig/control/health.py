"""Tells a sensor that has failed from one that is merely hot."""

import math
import statistics
from collections.abc import Iterator, Sequence

from ...config.rig import Rig
from ...config.section import Block
from ..records import Event

SCANS_TO_BE_SURE = 2
POOL_MARGIN = 3.0


class Health:
    """Flags channels that give no reading, and leaves out for good those that read impossibly cold.

    An open thermocouple on a volts channel drifts towards the junction's temperature, and a reversed or shorted one
    lands below it: all of them colder than the pool that the wall stands in. Nothing is dropped for being hot.
    """

    def __init__(self, rig: Rig) -> None:
        self._names = list(rig.measured)
        roles = [channel.role for channel in rig.measured.values()]
        self._walls = [index for index, role in enumerate(roles) if role == "wall"]
        self._pools = [index for index, role in enumerate(roles) if role == "pool"]
        # A rod that loses heat sideways can truly be colder than the pool.
        self._wall_margin = 10.0 if isinstance(rig.section, Block) else 2.0
        self._missing_for: dict[int, int] = {}
        self._cold_for: dict[int, int] = {}
        self.left_out: tuple[str, ...] = ()

    def examine(self, time: float, values: Sequence[float], ignored: Sequence[str] = ()) -> Iterator[Event]:
        """Takes a scan in SI and reports what has changed. The `ignored` channels may be missing."""
        before = self._missing_for
        self._missing_for = {index: before.get(index, 0) + 1 for index, value in enumerate(values) if math.isnan(value)}
        for index in sorted(before.keys() | self._missing_for.keys()):
            name = self._names[index]
            if name in ignored or name in self.left_out:
                continue
            if self._missing_for.get(index) == SCANS_TO_BE_SURE:
                yield _news(time, name, False, "gives no reading and is left out until it does")
            elif index not in self._missing_for and before[index] >= SCANS_TO_BE_SURE:
                yield _news(time, name, True, "reads again")
        self._cold_for = {index: self._cold_for.get(index, 0) + 1 for index in self._too_cold(values)}
        for index, count in self._cold_for.items():
            if count == SCANS_TO_BE_SURE:
                self.left_out += (self._names[index],)
                yield _news(
                    time, self._names[index], False, "reads impossibly cold (open or reversed?) and is left out"
                )

    def _too_cold(self, values: Sequence[float]) -> Iterator[int]:
        pools, walls = (
            {
                index: values[index]
                for index in group
                if not math.isnan(values[index]) and self._names[index] not in self.left_out
            }
            for group in (self._pools, self._walls)
        )
        if not pools:
            return
        pool = statistics.median_high(pools.values())
        yield from (index for index, value in pools.items() if value < pool - POOL_MARGIN * (1 + (len(pools) < 3)))
        if walls and min(walls.values()) < pool - self._wall_margin:
            floor = min(pool, statistics.median_high(walls.values())) - self._wall_margin
            yield from (index for index, value in walls.items() if value < floor)


def _news(time: float, name: str, healthy: bool, text: str) -> Event:
    return Event(time, "channel", f"{name} {text}.", {"channel": name, "healthy": healthy})
