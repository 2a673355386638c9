"""Addresses as a rig file writes them. Nothing here opens anything."""

import os
import re
from dataclasses import dataclass
from typing import Literal

from ...config.errors import InputError

Kind = Literal["socket", "serial", "gpib", "visa", "modbus-tcp"]

_HOST = r"(\[[0-9a-f:.]+\]|[\w.-]+)"
_SERIAL = r"(?:\\\\\.\\)?COM(\d{1,3})|(/[^\x00-\x1f]+?)"


@dataclass(frozen=True)
class Address:
    """`target` is a host, a serial device, a GPIB board or a VISA resource; `number` a TCP port or a GPIB address."""

    kind: Kind
    target: str
    number: int = 0

    @property
    def is_stream(self) -> bool:
        """Whether replies arrive unasked. On GPIB, USB and VXI-11 they wait in the instrument until they are read."""
        return self.kind not in ("gpib", "visa")

    @property
    def line(self) -> str:
        """The same text for every spelling of the address."""
        if self.kind == "serial":
            return os.path.realpath(self.target) if self.target.startswith("/") else self.target
        if self.kind == "gpib":
            return f"GPIB{self.target}::{self.number}"
        if self.kind == "visa":
            name = re.sub(r"^(TCPIP|USB)\d*", r"\1", self.target.upper())
            return re.sub(r"(::(INST0|HISLIP0|0))?(::INSTR)?$", "", name)
        host = self.target.lower()
        return f"{'127.0.0.1' if host == 'localhost' else host}:{self.number}"

    @property
    def resource(self) -> str:
        """The name by which VISA knows it."""
        if self.kind == "serial":
            return f"ASRL{self.target.removeprefix('COM')}::INSTR"
        if self.kind == "socket":
            return f"TCPIP0::{self.target}::{self.number}::SOCKET"
        return f"{self.line}::INSTR" if self.kind == "gpib" else self.target


def visa_address(text: str) -> Address:
    """The address of an instrument that speaks text."""
    text = text.strip()
    if found := _match(rf"TCPIP\d*::{_HOST}::(\d{{1,9}})::SOCKET", text):
        return Address("socket", found[1], _port(found[2]))
    if serial := _serial(text):
        return serial
    if found := _match(r"GPIB(\d{0,3})::(\d{1,9})(?:::INSTR)?", text):
        if int(found[2]) > 30:
            raise InputError(f"GPIB addresses go from 0 to 30, not to {found[2]}.")
        return Address("gpib", str(int(found[1] or 0)), int(found[2]))
    network, usb = rf"TCPIP\d*::{_HOST}(?:::[a-z][\w,]*)?", r"USB\d*::\w+::\w+::[\w.-]+(?:::\d+)?"
    if _match(rf"(?:{network}|{usb}|GPIB\d*::\d+::\d+)(?:::INSTR)?", text) and not _match(".*::SOCKET", text):
        return Address("visa", text)
    examples = '"GPIB0::9::INSTR", "TCPIP0::HOST::5025::SOCKET", "TCPIP0::HOST::INSTR", "ASRL3::INSTR"'
    raise InputError(f'{text[:80]!r} is not a VISA address. Write it like {examples} or "USB0::…::INSTR".')


def modbus_address(text: str) -> Address:
    """The address of a Modbus line. RTU frames over TCP count as a socket."""
    text = text.strip()
    if found := _match(rf"(tcp|rtu-over-tcp)://{_HOST}(?::(\d{{1,9}}))?/?", text):
        return Address("modbus-tcp" if found[1].lower() == "tcp" else "socket", found[2], _port(found[3] or "502"))
    if serial := _serial(text):
        return serial
    examples = '"COM3", "/dev/ttyUSB0", "tcp://HOST:502" or "rtu-over-tcp://HOST:PORT"'
    raise InputError(f"{text[:80]!r} is not a Modbus address. Write it like {examples}.")


def _serial(text: str) -> Address | None:
    if found := _match(r"ASRL(\d{1,3})(?:::INSTR)?", text):
        return Address("serial", f"COM{int(found[1])}")
    if found := _match(rf"(?:ASRL)?(?:{_SERIAL})(?:::INSTR)?", text):
        return Address("serial", found[2] or f"COM{int(found[1])}")
    return None


def _port(text: str) -> int:
    if not 0 < int(text) < 65536:
        raise InputError(f"TCP ports go from 1 to 65535, not to {text}.")
    return int(text)


def _match(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII) if len(text) < 500 else None
