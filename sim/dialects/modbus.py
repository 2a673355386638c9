"""What all Modbus devices share: the functions, and their exception replies. Framing is the connection's."""

import struct
from collections.abc import Mapping, Sequence
from typing import ClassVar

from .base import Answer, Dialect

BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE = 1, 2, 3
TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}


class ModbusError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class ModbusDialect(Dialect):
    """Messages and replies are a function code and its data, with no id, header or CRC."""

    functions: ClassVar[tuple[int, ...]] = (3,)

    def read(self, table: str, address: int, count: int) -> Sequence[int]:
        """Bits, or registers without a sign."""
        raise ModbusError(BAD_FUNCTION)

    def write_coil(self, address: int, value: int) -> None:
        """`value` is as on the wire: 0xFF00 for on."""
        raise ModbusError(BAD_FUNCTION)

    def write_registers(self, address: int, values: Sequence[int]) -> None:
        raise ModbusError(BAD_FUNCTION)

    def respond(self, message: bytes) -> Answer:
        function = message[0]
        try:
            if function not in self.functions:
                raise ModbusError(BAD_FUNCTION)
            if len(message) < 5:
                raise ModbusError(BAD_VALUE)
            address, number = struct.unpack_from(">HH", message, 1)
            if function in TABLES:
                data = self._read(function, address, number)
                return bytes([function, len(data)]) + data
            self._write(function, address, number, message[6:])
        except ModbusError as error:
            return bytes([function | 0x80, error.code])
        return message[:5]

    def _read(self, function: int, address: int, count: int) -> bytes:
        if not 1 <= count <= (2000 if function <= 2 else 125):
            raise ModbusError(BAD_VALUE)
        values = self.read(TABLES[function], address, count)
        if function <= 2:
            return sum(bit << place for place, bit in enumerate(values)).to_bytes((count + 7) // 8, "little")
        return struct.pack(f">{count}H", *values)

    def _write(self, function: int, address: int, number: int, data: bytes) -> None:
        if function == 5:
            self.write_coil(address, number)
        elif function == 6:
            self.write_registers(address, [number])
        elif number == 0 or len(data) != ((number + 7) // 8 if function == 15 else 2 * number):
            raise ModbusError(BAD_VALUE)
        elif function == 15:
            self.read("coil", address, number)  # refuses the whole request before any coil has moved
            for place in range(number):
                self.write_coil(address + place, 0xFF00 * (data[place // 8] >> place % 8 & 1))
        else:
            self.write_registers(address, struct.unpack(f">{number}H", data))


def block(values: Mapping[int, int], address: int, count: int) -> list[int]:
    """Consecutive values, all of which must exist."""
    try:
        return [values[each] for each in range(address, address + count)]
    except KeyError:
        raise ModbusError(BAD_ADDRESS) from None


def floats(values: Mapping[int, float]) -> dict[int, int]:
    """The registers that hold these single-precision numbers, high word first."""
    return {
        address + place: word
        for address, value in values.items()
        for place, word in enumerate(struct.unpack(">HH", struct.pack(">f", value)))
    }
