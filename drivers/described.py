"""SCPI instruments whose commands a rig file gives."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ..config.errors import Problem, suggest
from .driver import unknown_terminals
from .links.text import TextLink
from .replies import NUMBER, reading
from .scpi import ScpiDriver
from .wiring import Wiring

_VALUE = re.compile(rf"(?:[:A-Z]+[ =]+)?({NUMBER}|[+-]?INF|NAN|OVLD|OVERLOAD) ?([A-DF-Z%][A-Z]*)?", re.IGNORECASE)
_LONGEST_COMMAND = 1000


def value_in(unit: str, reply: str) -> float:
    """One number, perhaps after a header or before a unit, which must then be `unit`."""
    if not (found := _VALUE.fullmatch(reply)):
        raise ValueError("is not one number")
    given, wanted = (re.sub(r"^(DEG|°) ?|(?<=.)(DC|AC|RMS)$", "", text.upper()) for text in (found[2] or "", unit))
    if given and wanted and given != wanted:
        raise ValueError(f"is not in {unit}. Give the channel the instrument's unit")
    return math.nan if found[1].upper().startswith("OV") else reading(found[1])


def command_problems(wiring: Wiring, standard: Mapping[str, str]) -> Iterator[Problem]:
    """The faults of `commands` and `readings`."""
    table = wiring.table
    for key, texts in (("commands", table.commands), ("readings", table.readings)):
        for name, text in texts.items():
            place = f"{key}.{name}"
            takes_value = key == "commands" and name in ("voltage", "current", "over_voltage")
            if key == "commands" and name not in standard:
                yield wiring.problem(place, f"There is no such command. {suggest(name, standard)}")
            elif "\n" in text or "\r" in text:
                yield wiring.problem(place, 'A command is one line. Join several with ";:".')
            elif not (text.isascii() and text.isprintable()) or len(text) > _LONGEST_COMMAND:
                yield wiring.problem(place, f"A command is up to {_LONGEST_COMMAND} printable ASCII characters.")
            elif not text.strip() and (key == "readings" or name in ("voltage", "on", "off", "is_on")):
                yield wiring.problem(place, "This command cannot be left empty.")
            elif takes_value and text and "{value}" not in text:
                yield wiring.problem(place, "Write {value} where the number goes.")
            elif re.search("[{}]", text.replace("{value}", "") if takes_value or name == "watchdog_on" else text):
                yield wiring.problem(place, "Only {value} stands in braces, and only in a command that sets a number.")
            elif key == "commands" and name not in ("identify", "is_on", "error") and "?" in text:
                yield wiring.problem(place, "This command must not be a query: nothing would read its reply.")


class DescribedDriver(ScpiDriver):
    keys = ("commands", "readings")
    standard: Mapping[str, str] = {"identify": "*IDN?", "setup": "", "error": "SYST:ERR?"}
    """The commands that hold unless the rig file gives others. An empty one is not sent."""

    def __init__(self, link: TextLink, wiring: Wiring | None = None) -> None:
        given = wiring.table.commands if wiring else {}
        self.commands = {name: text.strip() for name, text in {**self.standard, **given}.items()}
        self.identity_query, self.error_query = self.commands["identify"], self.commands["error"]
        super().__init__(link, wiring)

    def identify(self) -> str:
        return super().identify() if self.identity_query else f"{self.wiring.table.model} (gives no identity)"

    def set_up(self) -> None:
        if self.commands["setup"]:
            self.command(self.commands["setup"])

    def measure(self, terminal: str) -> float:
        channel = self.wiring.channels.get(terminal)
        parse = partial(value_in, channel.raw_unit if channel else "")
        return self.link.query(self.wiring.table.readings[terminal], parse, takes=0.5)


class ScpiMeter(DescribedDriver):
    reading_time = 0.1

    @classmethod
    def problems(cls, wiring: Wiring) -> Iterator[Problem]:
        yield from command_problems(wiring, cls.standard)
        if wiring.table.readings:
            yield from unknown_terminals(wiring, list(wiring.table.readings))
        else:
            yield wiring.problem("readings", 'Give each terminal its query, as in { volts = "MEAS:VOLT:DC?" }.')

    def connect(self) -> str:
        identity = self.identify()
        self.set_up()
        return identity

    def read(self, terminals: Sequence[str]) -> list[float]:
        with self.link.turn:
            # Nothing tells that an unknown meter has restarted, so it is set up each time.
            self.set_up()
            return [self.measure(terminal) for terminal in terminals]
