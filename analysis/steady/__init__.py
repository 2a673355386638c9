"""When a step is steady: a bound, from the data alone, on the drift still to come."""

from .judge import SteadyTest, Verdict
from .logged import as_live

__all__ = ["SteadyTest", "Verdict", "as_live"]
