"""The in-process port, over which a real driver talks to a simulated instrument."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from .connections import Connection
from .station import Station
from .timeline import Timeline

Connect = Callable[[Callable[[bytes], object]], Connection]
"""Makes a connection that hands its replies to the function given."""


class SimulatedPort:
    """A `config.port.Port`. Waiting for a reply is what passes time on a virtual clock."""

    def __init__(
        self, station: Station, connect: Connect, timeline: Timeline, lock: AbstractContextManager[object], serial: bool
    ) -> None:
        self._station, self._connect, self._timeline, self._lock = station, connect, timeline, lock
        self._serial = serial
        self._on_gpib = station.dialect.gpib_only and not serial
        self._arrived = bytearray()
        self._connection: Connection | None = None
        self._is_open = False

    def open(self) -> None:
        with self._lock:
            self._timeline.now()
            # A serial line outlasts its client: a reply that is still on its way will arrive all the same.
            if self._connection is None or self._connection.closed or not self._serial:
                self.close()
                if self._station.dialect.wiring.link == "network" and not self._station.present:
                    raise ConnectionRefusedError("The simulated instrument is not listening.")
                self._connection = self._connect(self._arrived.extend)
            self._arrived.clear()
            self._is_open = True

    def write(self, data: bytes) -> None:
        with self._lock:
            self._timeline.now()
            connection = self._live()
            if self._on_gpib and not self._station.present:
                raise ConnectionError("Nothing is listening at this address of the simulated GPIB bus.")
            connection.feed(data)

    def read(self, timeout: float) -> bytes:
        timeline, arrived = self._timeline, self._arrived
        with self._lock:
            deadline = timeline.now() + timeout
            if not arrived:
                self._live().talk()
        while True:
            with self._lock:
                now = timeline.now()
                if arrived:
                    data = bytes(arrived)
                    arrived.clear()
                    return data
                self._live()
                if now >= deadline:
                    return b""
                wait = min(timeline.next_time, deadline) - now
            timeline.sleep(wait)

    def close(self) -> None:
        with self._lock:
            self._is_open = False
            if self._connection and not self._serial:
                self._connection.hang_up()

    def _live(self) -> Connection:
        if not self._is_open or self._connection is None or self._connection.closed:
            raise ConnectionResetError("The connection to the simulated instrument is closed.")
        return self._connection
