"""Serial ports and sockets as they are, which is what Modbus needs."""

import errno
import select
import socket
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import serial

from ...config.clock import SystemClock

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_GLANCE = 0.01
"""The port's own time-out. It is never changed, because that reprograms the port."""


@dataclass(frozen=True)
class SerialSettings:
    baud: int = 9600
    parity: str = "none"
    stop_bits: int = 1
    xon_xoff: bool = False


@contextmanager
def as_os_errors() -> Generator[None]:
    """pyserial and the VISA back ends raise anything from `termios.error` to a bare `Exception`."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(" ".join(str(error).split()) or type(error).__name__) from None


def open_serial(device: str, settings: SerialSettings, timeout: float) -> serial.Serial:
    """Opens a port for this process alone. A port in use is left exactly as it was."""
    try:
        with as_os_errors():
            return serial.Serial(
                device,
                settings.baud,
                parity=_PARITIES[settings.parity],
                stopbits=settings.stop_bits,
                xonxoff=settings.xon_xoff,
                timeout=_GLANCE,
                write_timeout=timeout,
                exclusive=True,
            )
    except OSError as error:
        raise OSError(why_not_open(device, error)) from None


def why_not_open(device: str, error: OSError) -> str:
    # On Windows pyserial gives only the text of the system's error, and a port in use is "access denied".
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"{device} is in use. Close the other program or run that holds it"
    if error.errno == errno.EACCES:
        return f"this user may not open {device}. Join the group that owns it (often dialout), then log in again"
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"there is no port {device}. Plug the adapter in, and see Device Manager or /dev/serial for its name"
    return f"{device} cannot be opened as a serial port with these settings: {error}"


def read_serial(port: Any, timeout: float) -> bytes:
    """What has arrived, or else the first to arrive within `timeout`."""
    stopwatch, data = SystemClock(), b""
    while not data and not port.in_waiting and stopwatch.now() < timeout:
        data = port.read(1)
    return data + port.read(port.in_waiting)


def peek_socket(connection: socket.socket, timeout: float) -> bytes:
    """What has arrived, left in place. Unlike a VISA read, this sees at once that the other end has closed."""
    if not select.select([connection], [], [], timeout)[0]:
        return b""
    if not (data := connection.recv(4096, socket.MSG_PEEK)):
        raise ConnectionResetError("the connection was closed at the other end")
    return data


class SerialPort:
    _port: serial.Serial

    def __init__(self, device: str, settings: SerialSettings, timeout: float) -> None:
        self._device, self._settings, self._timeout = device, settings, timeout

    def open(self) -> None:
        self._port = open_serial(self._device, self._settings, self._timeout)

    def write(self, data: bytes) -> None:
        with as_os_errors():
            self._port.write(data)

    def read(self, timeout: float) -> bytes:
        with as_os_errors():
            return read_serial(self._port, timeout)

    def close(self) -> None:
        with as_os_errors():
            self._port.close()


class SocketPort:
    _socket: socket.socket

    def __init__(self, host: str, number: int, timeout: float) -> None:
        self._where, self._timeout = (host.strip("[]"), number), timeout

    def open(self) -> None:
        with as_os_errors():
            self._socket = socket.create_connection(self._where, self._timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, timeout: float) -> bytes:
        return self._socket.recv(4096) if peek_socket(self._socket, timeout) else b""

    def close(self) -> None:
        self._socket.close()
