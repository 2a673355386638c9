"""Where a driver and a simulated instrument meet: bytes, and nothing else."""

from typing import Protocol


class Port(Protocol):
    """A connection to one instrument. Every method raises `OSError` when the connection is refused or lost."""

    def open(self) -> None:
        """Starts a fresh connection."""
        ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """What has arrived, waiting up to `timeout` seconds for the first byte; empty if nothing came."""
        ...

    def close(self) -> None: ...
