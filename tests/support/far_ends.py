"""The far end of a real loopback socket or pty, played by a function."""

import os
import select
import socket
import threading
from contextlib import contextmanager, suppress

import pytest


def rtu(text):
    """A frame in hexadecimal with its CRC, worked bit by bit as the Modbus serial-line guide describes."""
    crc = 0xFFFF
    for byte in bytes.fromhex(text):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return f"{text} {crc & 0xFF:02X} {crc >> 8:02X}"


class FarEnd:
    """Calls `answer(message)` for each line, or each chunk if there is no `ending`, and sends what it returns."""

    def __init__(self, answer, ending):
        self.answer, self.ending = answer, ending
        self.heard = []
        self.connection = self.send = None
        self._pending = b""

    def take(self, data):
        self._pending += data
        *messages, self._pending = self._pending.split(self.ending) if self.ending else (data, b"")
        for message in messages:
            self.heard.append(message)
            if reply := self.answer(message):
                self.send(reply)

    def hang_up(self):
        self.connection.shutdown(socket.SHUT_RDWR)


@contextmanager
def _serving(step):
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            step()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)


@contextmanager
def on_socket(answer, ending=b"\n", port=0):
    """Like a serial server, it has one stream of replies, which goes to the latest connection."""
    end, connections = FarEnd(answer, ending), []

    def step():
        for ready in select.select([*connections, listener], [], [], 0.02)[0]:
            if ready is listener:
                connections.append(listener.accept()[0])
                end.connection, end.send = connections[-1], connections[-1].sendall
                continue
            data = b""
            with suppress(OSError):
                if data := ready.recv(4096):
                    end.take(data)
            if not data:
                connections.remove(ready)
                ready.close()

    with socket.create_server(("127.0.0.1", port)) as listener, _serving(step):
        end.port = listener.getsockname()[1]
        end.visa, end.modbus = f"TCPIP0::127.0.0.1::{end.port}::SOCKET", f"rtu-over-tcp://127.0.0.1:{end.port}"
        yield end
    for connection in connections:
        connection.close()


@contextmanager
def on_pty(answer, ending=b"\n"):
    tty = pytest.importorskip("tty", reason="this system has no ptys", exc_type=ImportError)
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    end = FarEnd(answer, ending)
    end.modbus = os.ttyname(slave)
    end.visa, end.send = f"ASRL{end.modbus}::INSTR", lambda data: os.write(master, data)

    def step():
        if select.select([master], [], [], 0.02)[0]:
            with suppress(BlockingIOError):
                end.take(os.read(master, 4096))

    try:
        with _serving(step):
            yield end
    finally:
        os.close(master)
        os.close(slave)
