"""Eastron SDM120 energy meter, over Modbus."""

from collections.abc import Iterator, Sequence

from ..config.errors import Problem
from ..config.instruments import Register
from .driver import ModbusDriver, electrical_problems, electrical_readings
from .modbus_sensors import decode
from .roles import RefusedError
from .wiring import Wiring

_ADDRESSES = {"voltage": 0x0000, "current": 0x0006, "power": 0x000C}
_FLOAT = Register(address=0, numbering="wire", table="input", type="float32", word_order="high-first")


class EastronSdm120(ModbusDriver):
    baud = 2400
    reading_time = 0.11

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        return electrical_problems(wiring)

    def connect(self) -> str:
        try:
            high, low = self.link.read("holding", 0xFC00, 2)
        except RefusedError:
            self.read(())
            return "Eastron SDM120 (gives no serial number)"
        return f"Eastron SDM120,{high << 16 | low}"

    def read(self, terminals: Sequence[str]) -> list[float]:
        # One request for all three, so that they belong together and no reply can be taken for another's.
        words = self.link.read("input", 0, 14)
        values = {name: decode(_FLOAT, words[address : address + 2]) for name, address in _ADDRESSES.items()}
        return electrical_readings(self.wiring, terminals, values)
