"""What a rig is: the rig file's schema, quantities with units, and presets."""

from typing import TYPE_CHECKING, Any

from .errors import BoilrigError, InputError

if TYPE_CHECKING:
    from .load import load_rig

__all__ = ["BoilrigError", "InputError", "load_rig"]


def __getattr__(name: str) -> Any:
    """Imports the schema on first use, so that `boilrig --help` does without it."""
    if name != "load_rig":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .load import load_rig

    return load_rig
