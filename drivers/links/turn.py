"""Whose turn it is on a link."""

import threading
from collections.abc import Generator
from contextlib import contextmanager


class Turn:
    """A re-entrant lock that a waiting thread gets next, however fast its holder asks again."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._queue = threading.RLock()
        self._holder = threading.local()
        self._urgent: list[object] = []

    def __enter__(self) -> None:
        depth = getattr(self._holder, "depth", 0)
        if depth:
            self._lock.acquire()
        else:
            with self._queue:
                self._lock.acquire()
        self._holder.depth = depth + 1

    def __exit__(self, *_: object) -> None:
        self._holder.depth -= 1
        self._lock.release()

    @property
    def wanted(self) -> bool:
        """Whether another thread is waiting to switch a heater off."""
        return bool(self._urgent) and not getattr(self._holder, "urgent", False)

    @contextmanager
    def urgently(self) -> Generator[None]:
        """Takes the turn, and tells its holder to stop waiting for a silent device."""
        self._urgent.append(None)
        before = getattr(self._holder, "urgent", False)
        self._holder.urgent = True
        try:
            with self:
                yield
        finally:
            self._holder.urgent = before
            self._urgent.pop()
