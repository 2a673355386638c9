"""From raw readings to points. Live runs, replays and imports all go through `Reducer`."""

from .checks import check_reduction
from .point import Reduced
from .reducer import Reading, Readings, Reducer, reduce_points

__all__ = ["Reading", "Readings", "Reduced", "Reducer", "check_reduction", "reduce_points"]
