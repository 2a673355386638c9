"""The physics of the simulated rig."""

from .checks import check_simulation
from .plant import Plant

__all__ = ["Plant", "check_simulation"]
