"""Modbus relay modules, which switch the auxiliary heaters."""

from collections.abc import Iterator
from functools import partial

from ..config.errors import Problem
from .driver import ModbusDriver
from .roles import RefusedError
from .switching import confirm_off
from .wiring import Wiring

MOST_CONTACTS = 256

# 0x5500 toggles on some boards. It is never used, because a repeated request would undo it.
_ON, _OFF = 0xFF00, 0x0000
_TIMED_ON, _TICK = 0x0200, 0.1


class ModbusRelay(ModbusDriver):
    @property
    def timed_on(self) -> float | None:
        return None

    def connect(self) -> str:
        for terminal in self.wiring.contacts or ("1",):
            self.is_closed(terminal)
        return "Modbus relay (gives no identity)"

    def switch(self, terminal: str, on: bool) -> None:
        if not on:
            label = f"{self.link.label}, relay {terminal}"
            confirm_off(self.link.turn, label, partial(self._open, terminal), partial(self._open_again, terminal))
            return
        with self.link.turn:
            self._close(int(terminal) - 1)
            if not self.is_closed(terminal):
                raise RefusedError(f"{self.link.label}: relay {terminal} does not close.")

    def is_closed(self, terminal: str) -> bool:
        return bool(self.link.read("coil", int(terminal) - 1)[0])

    def _close(self, coil: int) -> None:
        self.link.write_coil(coil, _ON)

    def _open(self, terminal: str) -> bool:
        self.link.write_coil(int(terminal) - 1, _OFF)
        return self.is_closed(terminal)

    def _open_again(self, terminal: str) -> bool:
        return self._open(terminal)


class WaveshareRelay(ModbusRelay):
    """Its contacts close for a time, so they open by themselves when the computer dies."""

    keys = ("watchdog",)

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        if wiring.watchdog > 0x7FFF * _TICK:
            yield wiring.problem("watchdog", "The longest timed on is 3276 s.")

    @property
    def timed_on(self) -> float:
        return round(self.wiring.watchdog, 1)

    def _close(self, coil: int) -> None:
        self.link.write_coil(_TIMED_ON + coil, round(self.timed_on / _TICK))

    def _open_again(self, terminal: str) -> bool:
        if not self._open(terminal):
            return False
        # A plain "off" may be ignored during a pulse, so the pulse is replaced by the shortest there is.
        self.link.write_coil(_TIMED_ON + int(terminal) - 1, 1)
        self.link.clock.sleep(2 * _TICK)
        return self._open(terminal)
