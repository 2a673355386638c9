"""The application: control, record, view and import. Its Python interface is `open_run`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .store.run import Run, open_run

__all__ = ["Run", "open_run"]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a command loads only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .store import run

    return getattr(run, name)
