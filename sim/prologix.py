"""A Prologix GPIB adapter in controller mode, with simulated instruments on its bus."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial

from .connections import LONGEST_MESSAGE, BusConnection, Connection
from .station import Station
from .timeline import Timeline, Timer

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.DOTALL)
_ESCAPED = re.compile(rb"\x1b(.)", re.DOTALL)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")
_SETTINGS = {
    "addr": range(31),
    "auto": range(2),
    "eoi": range(2),
    "eos": range(4),
    "eot_enable": range(2),
    "eot_char": range(256),
    "mode": range(2),
    "read_tmo_ms": range(1, 3001),
    "savecfg": range(2),
}
_MOST_WAITING = 1000


class PrologixConnection(Connection):
    """Unlike the real adapter it takes several clients, each with its own settings and its own replies."""

    def __init__(self, bus: Mapping[int, Station], timeline: Timeline, deliver: Callable[[bytes], object]) -> None:
        super().__init__(deliver)
        self._bus = bus
        self._set = dict.fromkeys(_SETTINGS, 0) | {"addr": 5, "eoi": 1, "mode": 1, "read_tmo_ms": 500}
        self._devices: dict[int, BusConnection] = {}
        self._unread: dict[int, bytearray] = {address: bytearray() for address in bus}
        self._lines: deque[bytes] = deque()
        self._reading = Timer(timeline, self._carry_on)
        self._working = False

    def feed(self, data: bytes) -> None:
        pending, end = self._pending + data, 0
        while found := _LINE.match(pending, end):
            end = found.end()
            if found[1] and len(self._lines) < _MOST_WAITING:
                self._lines.append(found[1])
        self._pending = pending[end : end + LONGEST_MESSAGE]
        self._carry_on()

    def hang_up(self) -> None:
        super().hang_up()
        for device in self._devices.values():
            BusConnection.hang_up(device)

    def _carry_on(self) -> None:
        """The adapter does one thing at a time: nothing gets past a read that is still waiting."""
        if self._working:
            return
        self._working = True
        try:
            while self._lines and not self._reading.running:
                line = self._lines.popleft()
                if line.startswith(b"++"):
                    self._obey(*(line[2:].decode("latin-1").lower().split() or [""]))
                else:
                    self._write(_ESCAPED.sub(rb"\1", line))
        finally:
            self._working = False

    def _device(self, address: int) -> BusConnection | None:
        if address in self._bus and address not in self._devices:
            self._devices[address] = _Device(
                self._bus[address], partial(self._hear, address), self._unread[address], self
            )
        return self._devices.get(address)

    def _write(self, message: bytes) -> None:
        if device := self._device(self._set["addr"]):
            message += _ENDINGS[self._set["eos"]]
            end = device.station.dialect.message_end
            device.feed(message + end if self._set["eoi"] and not message.endswith(end) else message)
        if self._set["auto"]:
            self._read()

    def _read(self) -> None:
        address = self._set["addr"]
        self._reading.start(self._set["read_tmo_ms"] / 1000)
        if device := self._device(address):
            if self._unread[address]:
                self._hear(address, b"")
            else:
                device.talk()

    def _hear(self, address: int, data: bytes) -> None:
        unread = self._unread[address]
        unread += data
        if self._reading.running and address == self._set["addr"]:
            whole = unread.endswith(b"\n")
            self.deliver(bytes(unread) + (bytes([self._set["eot_char"]]) if whole and self._set["eot_enable"] else b""))
            unread.clear()
            if whole:
                self._reading.stop()
                self._carry_on()
            else:
                self._reading.start(self._set["read_tmo_ms"] / 1000)

    def _obey(self, word: str, value: str = "", *_: str) -> None:
        number = int(value) if re.fullmatch("[0-9]{1,5}", value) else None
        address = number if number is not None and word in ("spoll", "trg") else self._set["addr"]
        if word in _SETTINGS:
            if not value:
                self._say(self._set[word])
            elif number is not None and number in _SETTINGS[word]:
                self._set[word] = number
        elif word == "read":
            self._read()
        elif word == "ver":
            self._say("Prologix GPIB-ETHERNET Controller version 01.06.06.00 (simulated)")
        elif word == "srq":
            self._say(0)
        elif word in ("clr", "trg", "spoll"):
            if (device := self._device(address)) and device.station.present:
                self._address(word, device)
        elif word not in ("ifc", "loc", "llo", "rst"):
            self._say("Unrecognized command")

    def _address(self, word: str, device: BusConnection) -> None:
        if word == "clr":
            device.clear()
        elif word == "trg":
            device.trigger()
        else:
            self._say(device.poll())

    def _say(self, answer: object) -> None:
        self.deliver(f"{answer}\r\n".encode())


class _Device(BusConnection):
    """The way to one instrument on the bus. When that is dropped, so is the connection to the adapter."""

    def __init__(
        self, station: Station, deliver: Callable[[bytes], object], unread: bytearray, adapter: Connection
    ) -> None:
        super().__init__(station, deliver, unread)
        self._adapter = adapter

    def hang_up(self) -> None:
        self._adapter.hang_up()
