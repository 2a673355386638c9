"""The HP 3456A voltmeter, reading whatever its scanner has put through."""

import re
from functools import lru_cache

from .base import LINE_CYCLE, Answer, Dialect, Slow, range_for

_RANGES = (0.1, 1.0, 10.0, 100.0, 1000.0)
_LAYOUTS = {0.1: (1e3, 4, "-3"), 1.0: (1, 6, "+0"), 10.0: (1, 5, "+0"), 100.0: (1, 4, "+0"), 1000.0: (1, 3, "+0")}
_DIGITS_LOST = {0.01: 2, 0.1: 1, 1.0: 0, 10.0: 0, 100.0: 0}
_OVERLOAD = b"+1.999999E+9"
_OVERHEAD = 0.005
_DATA_READY, _ERROR, _SERVICE_REQUEST = 4, 16, 64
_CODE = re.compile(
    r"(?P<number>[+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d)?)ST(?P<store>[A-Z])|RE(?P<recall>[A-Z])|SM(?P<mask>[0-3][0-7]{2})"
    r"|(?P<code>F[1-5]|R[1-9]|T[1-4]|M\d|(?:SO|FL|RS|CL|SW|[SZPOD])[01]|H)|[W,;]|(?P<bad>.)",
    re.DOTALL,
)


@lru_cache(maxsize=64)
def _codes(message: bytes) -> tuple[tuple[str, str], ...]:
    """Each code as a name and its value. Spaces and small letters, but for `e`, are passed over."""
    text = re.sub(r"[\sa-df-z]", "", message.decode("latin-1")).replace("e", "E")
    codes: list[tuple[str, str]] = []
    for found in _CODE.finditer(text):
        if found["store"]:
            codes.append((f"ST{found['store']}", found["number"]))
        elif code := found["code"]:
            codes.append((code.rstrip("0123456789"), code[-1]))
        elif found.lastgroup:
            codes.append((found.lastgroup, found[found.lastgroup]))
    return tuple(codes)


class Hp3456a(Dialect):
    gpib_only = True
    talks_unasked = True
    gpib_address = 22

    def power_on(self) -> None:
        self._modes = {"S": "0", "F": "1", "R": "1", "T": "1", "Z": "1", "SO": "0", "P": "0"}
        self._registers = {"I": 10.0, "G": 5.0, "N": 1.0, "D": 0.0}
        self._status = self._mask = 0
        self._reading: bytes | None = None
        self._unread = False
        self._conversion: object = None
        self._ends_at = self._last_read = self.timeline.now()

    device_clear = power_on

    def respond(self, message: bytes) -> Answer:
        for name, value in _codes(message):
            if name == "T":
                self._modes["T"], self._conversion = value, None
                if value == "3":
                    self.trigger()
            elif name == "H":
                self.power_on()
            elif name.startswith("ST"):
                self._store(name[2], float(value))
            elif name == "recall":
                self._reading, self._unread = f"{self._registers.get(value, 0.0):+09.4f}E+0\r\n".encode(), True
            elif name == "mask":
                self._mask = int(value, 8)
            elif name == "bad" or (name == "R" and value > "6" and self._modes["F"] < "4"):
                self._status |= _ERROR
            else:
                self._modes[name] = value
        return None

    def trigger(self) -> Answer:
        self._conversion = conversion = object()
        self._ends_at = self.timeline.now() + self._duration
        self._status &= ~_DATA_READY
        self._unread = False

        def finish() -> None:
            if self._conversion is conversion:
                self._convert(self._input())

        self.timeline.after(self._duration, finish)
        return None

    def talk(self) -> Answer:
        if self._conversion is not None:
            # The trap: unless in system output mode, a read that comes too soon is given the reading before.
            return self._reading if self._modes["SO"] == "0" and self._reading else self._when_converted()
        if self._unread:
            return self._hand_over()
        return self._free_running() if self._modes["T"] == "1" else None

    def serial_poll(self) -> int:
        status, self._status = self._status & self._mask, 0
        return status | _SERVICE_REQUEST if status else 0

    @property
    def _duration(self) -> float:
        registers = self._registers
        cycles = registers["I"] * (2 if self._modes["Z"] == "1" else 1)
        return (cycles * LINE_CYCLE + _OVERHEAD + registers["D"]) * registers["N"]

    def _store(self, register: str, value: float) -> None:
        if register == "D":
            value = max(value, 0.0)  # a negative delay asks for the default
        allowed = {"I": value in _DIGITS_LOST, "G": value in (3, 4, 5, 6), "N": 1 <= value <= 9999, "D": value < 1000}
        if allowed.get(register, register in "LURYZ"):
            self._registers[register] = value
        else:
            self._status |= _ERROR

    def _when_converted(self) -> Slow[bytes | None]:
        yield self._ends_at - self.timeline.now() + 1e-9
        return self._hand_over()

    def _free_running(self) -> Slow[bytes | None]:
        """The last conversion to end, which may have begun before the scanner switched."""
        now, duration = self.timeline.now(), self._duration
        yield duration if self._modes["SO"] == "1" else max(self._last_read + duration - now, 0.0)
        self._last_read = now = self.timeline.now()
        scanner = self.wiring.scanner
        if scanner and now - scanner.multiplexer.since < duration - 1e-9:
            self._convert(scanner.volts(scanner.multiplexer.previous))
        else:
            self._convert(self._input())
        return self._hand_over()

    def _hand_over(self) -> bytes | None:
        self._unread = False
        self._status &= ~_DATA_READY
        return self._reading

    def _input(self) -> float:
        if scanner := self.wiring.scanner:
            return scanner.volts(scanner.multiplexer.closed)
        return self.wiring.volts(next(iter(self.wiring.channels), None))

    def _convert(self, volts: float) -> None:
        code = int(self._modes["R"])
        span = range_for(volts, _RANGES, _RANGES[min(code, 6) - 2] if code > 1 else None)
        if span is None or self._modes["F"] != "1":  # nothing on this bench has an AC voltage or a resistance to read
            text = _OVERLOAD
        else:
            scale, places, exponent = _LAYOUTS[span]
            shown = round(volts * scale, places - _DIGITS_LOST[self._registers["I"]])
            text = f"{shown:+09.{places}f}E{exponent}".encode()
        self._reading = b",".join([text] * int(self._registers["N"])) + b"\r\n"
        self._conversion, self._unread = None, True
        self._status |= _DATA_READY
