"""Thermocouple, RTD and voltage inputs of an NI device, through the `nidaqmx` package."""

import importlib
import math
import re
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..config.errors import Problem
from .driver import Driver
from .links.text import TextLink
from .replies import NUMBER, reading_like
from .roles import LinkError
from .scanner import SENSORS, conversions, function_of, sensor_problems
from .scpi import ScpiDriver
from .wiring import Wiring

_NUMBER = reading_like(rf"(?i)({NUMBER}|NAN)")
_INSTALL = 'Install NI-DAQmx from ni.com, and its Python package with: pip install "boilrig[ni]"'
_SLOWEST = 0.06
"""Seconds for each channel of a thermocouple module at its finest resolution."""
_HOTTEST = {"B": 1820, "E": 1000, "J": 1200, "K": 1372, "N": 1300, "R": 1768, "S": 1768, "T": 400}
"""The top of each type's range, °C."""


class NiDaqmx(Driver):
    """`address` is the device's name in NI MAX, such as "cDAQ1Mod1"."""

    keys = ("address", "timeout")
    reading_time = _SLOWEST
    """Timed on connecting, since devices differ a thousandfold."""

    def __init__(self, wiring: Wiring | None = None) -> None:
        super().__init__(wiring)
        self._conversions = conversions(self.wiring)
        self._lock = threading.RLock()
        self._task: Any = None
        self._finds_open_couples = False

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        address = wiring.table.address or ""
        if not re.fullmatch(r"[\w-]+", address) and not (wiring.table.simulated and address.endswith("::SOCKET")):
            yield wiring.problem("address", 'Give the name of the device in NI MAX, such as "cDAQ1Mod1".')
        for terminal in wiring.channels:
            if not re.fullmatch(r"ai(0|[1-9][0-9]{0,2})", terminal):
                message = f'{wiring.name} has no input "{terminal}". They are called "ai0", "ai1" and so on.'
                yield wiring.channel_problem(terminal, "source", message)
        yield from sensor_problems(wiring, SENSORS)

    def connect(self) -> str:
        try:
            nidaqmx: Any = importlib.import_module("nidaqmx")
        except ImportError:
            raise LinkError(f"{self.wiring.label}: the package nidaqmx is missing. {_INSTALL}") from None
        with self._lock:
            self.close()
            try:
                self._task = nidaqmx.Task()
                for terminal in self.wiring.channels:
                    self._add(importlib.import_module("nidaqmx.constants"), terminal)
                device = self._task.devices[0] if self.wiring.channels else None
                self._finds_open_couples = False
                if device is not None:
                    self._sample()  # the first also starts the task
                    began = time.perf_counter()
                    self._sample()
                    self.reading_time = (time.perf_counter() - began) / len(self.wiring.channels)
                    with suppress(nidaqmx.DaqError):
                        self._finds_open_couples = self._task.in_stream.open_chans_exist is not None
                return f"{device.product_type},{device.serial_num:X}" if device else "NI-DAQmx (no channels)"
            except Exception as error:
                raise self._failure(error) from None

    def read(self, terminals: Sequence[str]) -> list[float]:
        with self._lock:
            if self._task is None:
                raise LinkError(f"{self.wiring.label}: it has not been set up since it was last reached.")
            try:
                values = self._sample()
            except Exception as error:
                raise self._failure(error) from None
        return [values[name] * self._conversions[name][0] + self._conversions[name][1] for name in terminals]

    def close(self) -> None:
        with self._lock, suppress(Exception):
            task, self._task = self._task, None
            if task is not None:
                task.close()

    def _add(self, constants: Any, terminal: str) -> None:
        inputs, name = self._task.ai_channels, f"{self.wiring.table.address}/{terminal}"
        function = function_of(self.wiring, terminal)
        if function.sensor == "volts":
            # The range of a thermocouple module, or else the usual one of a voltage module.
            span = 0.078 if self.wiring.channels[terminal].is_thermocouple_voltage else 10.0
            inputs.add_ai_voltage_chan(name, min_val=-span, max_val=span)
        elif function.sensor == "thermocouple":
            junction = (
                constants.CJCSource.BUILT_IN if function.junction is None else constants.CJCSource.CONSTANT_USER_VALUE
            )
            inputs.add_ai_thrmcpl_chan(
                name,
                min_val=250.0 if function.type == "B" else -50.0,
                max_val=float(_HOTTEST[function.type or "K"]),
                units=constants.TemperatureUnits.DEG_C,
                thermocouple_type=constants.ThermocoupleType[function.type],
                cjc_source=junction,
                cjc_val=function.junction or 0.0,
            )
        else:
            inputs.add_ai_rtd_chan(
                name,
                min_val=-200.0,
                max_val=850.0,
                units=constants.TemperatureUnits.DEG_C,
                rtd_type=constants.RTDType.PT_3851,
                resistance_config=constants.ResistanceConfiguration[
                    "TWO_WIRE" if function.sensor == "rtd" else "FOUR_WIRE"
                ],
                current_excit_source=constants.ExcitationSource.INTERNAL,
                current_excit_val=0.001,
                r_0=100.0,
            )

    def _sample(self) -> dict[str, float]:
        """One new sample of every channel, in volts or °C."""
        terminals = list(self.wiring.channels)
        timeout = (self.wiring.table.timeout or 1.0) + len(terminals) * _SLOWEST
        sample = self._task.read(timeout=timeout)
        values: dict[str, float] = dict(zip(terminals, sample if len(terminals) > 1 else [sample], strict=True))
        if self._finds_open_couples and self._task.in_stream.open_chans_exist:
            values |= {name.rpartition("/")[2]: math.nan for name in self._task.in_stream.open_chans}
        return values

    def _failure(self, error: Exception) -> LinkError:
        self.close()
        missing = type(error).__name__ in ("DaqNotFoundError", "DaqNotSupportedError")
        cure = _INSTALL if missing else "Check the device's name and self-test in NI MAX."
        return LinkError(f"{self.wiring.label}: {' '.join(str(error).split())[:300].rstrip('.')}. {cure}")


class NiStandIn(ScpiDriver):
    """Takes the task's place on the simulated bench, where there must be bytes."""

    reading_time = _SLOWEST

    def __init__(self, link: TextLink, wiring: Wiring | None = None) -> None:
        super().__init__(link, wiring)
        self._conversions = conversions(self.wiring)

    def connect(self) -> str:
        return self.identify()

    def read(self, terminals: Sequence[str]) -> list[float]:
        values = ((self.link.query(f"MEAS? {name}", _NUMBER), *self._conversions[name]) for name in terminals)
        return [value * scale + offset for value, scale, offset in values]
