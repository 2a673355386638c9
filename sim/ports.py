"""The in-process ports, over which a real driver talks to a simulated instrument."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from .connections import BusConnection, Connection
from .station import Station
from .timeline import Timeline

Connect = Callable[[Callable[[bytes], object]], Connection]
"""Makes a connection that hands its replies to the function given."""


class SimulatedPort:
    """A `config.port.Port`. Waiting for a reply is what passes time on a virtual clock."""

    def __init__(
        self, station: Station, timeline: Timeline, lock: AbstractContextManager[object], connect: Connect
    ) -> None:
        self._station, self._timeline, self._lock, self._connect = station, timeline, lock, connect
        self._link = station.dialect.wiring.link
        self._arrived = bytearray()
        self._connection: Connection | None = None
        self._is_open = False

    def open(self) -> None:
        with self._lock:
            self._timeline.now()
            self.close()
            if self._link == "network" and not self._station.present:
                raise ConnectionRefusedError("the simulated instrument is not listening")
            if self._connection is None or self._connection.closed:
                self._connection = self._connect(self._arrived.extend)
            self._arrived.clear()
            self._is_open = True

    def write(self, data: bytes) -> None:
        with self._lock:
            self._timeline.now()
            self._listener().feed(data)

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
            # A serial line outlasts its client: a reply that is still on its way will arrive all the same.
            if self._connection and self._link != "serial":
                self._connection.hang_up()

    def _live(self) -> Connection:
        if not self._is_open or self._connection is None or self._connection.closed:
            raise ConnectionResetError("the connection to the simulated instrument is closed")
        return self._connection

    def _listener(self) -> Connection:
        if self._link == "bus" and not self._station.present:
            raise ConnectionError("nothing is listening at this address of the simulated bus")
        return self._live()


class BusPort(SimulatedPort):
    """GPIB or USB, which also have a device clear and a serial poll."""

    def __init__(self, station: Station, timeline: Timeline, lock: AbstractContextManager[object]) -> None:
        super().__init__(station, timeline, lock, self._address)

    def clear(self) -> None:
        with self._lock:
            self._timeline.now()
            self._listener()
            self._bus.clear()

    def poll(self) -> int:
        with self._lock:
            self._timeline.now()
            self._listener()
            return self._bus.poll()

    def _address(self, deliver: Callable[[bytes], object]) -> Connection:
        self._bus = BusConnection(self._station, deliver, self._arrived)
        return self._bus
