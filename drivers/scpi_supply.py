"""A supply that speaks standard SCPI, or the commands that its rig file gives."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import ClassVar

from ..config.errors import Problem
from .described import DescribedDriver, command_problems, value_in
from .driver import electrical_needs, electrical_problems, electrical_readings
from .replies import agrees, decimal, on_or_off, reading_like, whole_number
from .roles import LinkError, RefusedError
from .switching import OVER_VOLTAGE, confirm_off
from .wiring import ELECTRICAL, Wiring

_PLAIN_NUMBER = reading_like(r"([+-]?(?:\d\.\d+[Ee][+-]\d{2,3}|\d+(?:\.\d+)?))")
_HEADERS = {"voltage": "VOLT", "current": "CURR", "over_voltage": "VOLT:PROT"}


class ScpiSupply(DescribedDriver):
    keys = ("commands", "readings", "watchdog")
    standard: Mapping[str, str] = {
        **DescribedDriver.standard,
        **{name: f"{header} {{value}}" for name, header in _HEADERS.items()},
        "on": "OUTP ON",
        "off": "OUTP OFF",
        "is_on": "OUTP?",
        "watchdog_on": "",
        "watchdog_off": "",
    }
    reads_back: ClassVar[bool] = False
    """Whether each setting is read back, besides being checked in the error queue."""
    reading_time = 0.03

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        table = wiring.table
        commands = {**cls.standard, **table.commands}
        yield from command_problems(wiring, cls.standard)
        yield from electrical_problems(wiring, list({**ELECTRICAL, **table.readings}))
        if "*RST" in commands["setup"].upper():
            yield wiring.problem("commands.setup", "This is sent at every reconnection, and *RST changes the output.")
        if commands["watchdog_on"] and not commands["watchdog_off"]:
            yield wiring.problem("commands.watchdog_off", "Give the command that disarms the watchdog too.")
        if table.watchdog is not None and not commands["watchdog_on"] and "commands" in cls.keys:
            yield wiring.problem("watchdog", "A delay does nothing without commands.watchdog_on.")

    def connect(self) -> str:
        identity = self.identify()
        self.set_up()
        self.is_on()
        return identity

    def read(self, terminals: Sequence[str]) -> list[float]:
        queries = {"voltage": self.for_output("MEAS:VOLT?"), "current": self.for_output("MEAS:CURR?")}
        queries |= self.wiring.table.readings
        electrical = [terminal for terminal in terminals if terminal in ELECTRICAL]
        needed = electrical if "power" in queries else electrical_needs(electrical)
        si = {name: self.link.query(queries[name], partial(self.parse, ELECTRICAL[name].si)) for name in needed}
        values = dict(zip(electrical, electrical_readings(self.wiring, electrical, si), strict=True))
        return [values[terminal] if terminal in values else self.measure(terminal) for terminal in terminals]

    def set_limits(self, volts: float, amps: float) -> None:
        # A setting left from earlier use would put a floor under the over-voltage level.
        if self._is_standard("voltage") and self._setting("voltage") > volts * 1.01:
            self.set_voltage(0.0)
        for name, value in (("over_voltage", volts * OVER_VOLTAGE), ("current", amps)):
            if self.commands[name]:
                self._set_within_range(name, value)

    def set_voltage(self, volts: float) -> None:
        self._set("voltage", volts)

    def switch_on(self) -> None:
        # One turn for all of it, so that an "off" from another thread is not undone halfway.
        with self.link.turn:
            self.clear_protection()
            self.command(self.for_output(self.commands["on"]))
            if not self.is_on():
                raise RefusedError(f"{self.link.label}: its output stays off. See its panel for a tripped protection.")

    def switch_off(self) -> None:
        confirm_off(self.link.turn, self.link.label, self._off, self._off_again)

    def is_on(self) -> bool:
        return self._is_enabled()

    def arm_watchdog(self) -> float | None:
        if not self.commands["watchdog_on"]:
            return None
        delay = math.ceil(self.wiring.watchdog)
        self.command(self.commands["watchdog_on"].replace("{value}", str(delay)))
        return float(delay)

    def disarm_watchdog(self) -> None:
        if self.commands["watchdog_off"]:
            self.command(self.commands["watchdog_off"])

    def for_output(self, command: str) -> str:
        """The command as it is sent. A supply with several outputs names one."""
        return command

    def clear_protection(self) -> None:
        """Unlatches a protection that has tripped, without bringing the output back."""

    def parse(self, unit: str, reply: str) -> float:
        return value_in(unit, reply)

    def _off(self) -> bool:
        self.link.write(self.for_output(self.commands["off"]))
        return self._is_enabled()

    def _off_again(self) -> bool:
        # A supply that has restarted may obey only after its set-up, such as a remote lock.
        if self.commands["setup"]:
            self.link.write(self.commands["setup"])
        self.link.clock.sleep(0.1)
        return self._off()

    def _is_enabled(self) -> bool:
        return self.link.query(self.for_output(self.commands["is_on"]), on_or_off)

    def _is_standard(self, name: str) -> bool:
        return self.commands[name] == self.standard[name]

    def _setting(self, name: str, which: str = "") -> float:
        query = self.for_output(f"{_HEADERS[name]}? {which}".strip())
        return self.link.query(query, partial(self.parse, "A" if name == "current" else "V"))

    def _set(self, name: str, value: float) -> None:
        command = self.for_output(self.commands[name].replace("{value}", decimal(value)))
        self.command(command)
        # Over-voltage levels come in coarse steps.
        resolution = {"voltage": 0.1, "current": 0.02, "over_voltage": 1.0}[name]
        if self.reads_back and not agrees(actual := self._setting(name), value, resolution):
            raise RefusedError(f'{self.link.label}: "{command}" was not taken: the setting is {actual:g}.')

    def _set_within_range(self, name: str, value: float) -> None:
        """A limit beyond what the supply can do becomes the nearest that it can."""
        try:
            self._set(name, value)
        except RefusedError as refusal:
            nearest = value
            if self._is_standard(name):
                with suppress(LinkError):
                    nearest = min(value, self._setting(name, "MAX"))
                    if nearest == value and name == "over_voltage":
                        nearest = max(value, self._setting(name, "MIN"))
            if nearest == value:
                raise RefusedError(f"{refusal} Keep [limits] within what the supply can do.") from None
            self._set(name, nearest)


class KnownSupply(ScpiSupply):
    """A SCPI supply of a known model, whose status tells of a protection that has tripped."""

    keys = ()
    reads_back = True
    trips: ClassVar[int]
    """The bits of the questionable status that mean the output is held off."""
    watchdog_query: ClassVar[str]

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        yield from electrical_problems(wiring)
        if wiring.watchdog > 3600:
            yield wiring.problem("watchdog", "The longest delay is 3600 s.")

    def is_on(self) -> bool:
        # After a trip OUTP? still gives the programmed state.
        return self._is_enabled() and not self._has_tripped()

    def arm_watchdog(self) -> float | None:
        delay = super().arm_watchdog()
        if delay is not None and not self.link.query(self.watchdog_query, on_or_off):
            raise RefusedError(
                f"{self.link.label}: its watchdog does not arm. Its firmware may be too old to have one."
            )
        return delay

    def parse(self, unit: str, reply: str) -> float:
        return _PLAIN_NUMBER(reply)

    def clear_protection(self) -> None:
        if self._has_tripped():
            # Clearing restores the state from before the trip, so that state is made "off" first.
            self.command(self.for_output("OUTP OFF"))
            self.command(self.for_output("OUTP:PROT:CLE"))

    def _has_tripped(self) -> bool:
        return bool(self.link.query(self.for_output("STAT:QUES:COND?"), whole_number) & self.trips)
