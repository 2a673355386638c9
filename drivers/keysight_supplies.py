"""Keysight N5700, N8700 and N6700 supplies."""

from collections.abc import Mapping

from .scpi_supply import KnownSupply, ScpiSupply


class KeysightN5700(KnownSupply):
    model_pattern = r"^[^,]*, *N57\d\d"
    trips = 1 | 2 | 4 | 16 | 512  # over-voltage, over-current, mains failure, over-temperature, inhibit

    def set_limits(self, volts: float, amps: float) -> None:
        # Settings below this limit are ignored, zero among them.
        self.command("VOLT:LIM:LOW 0")
        # After a power cut the output must stay off, whatever it was before.
        self.command("OUTP:PON:STAT RST")
        super().set_limits(volts, amps)


class KeysightN8700(KeysightN5700):
    model_pattern = r"^[^,]*, *N87\d\d"


class KeysightN6700(KnownSupply):
    keys = ("watchdog", "output")
    model_pattern = r"^[^,]*, *N6[79]\d\d|^[^,]*, *N79\d\d"
    trips = 1 | 2 | 4 | 8 | 16 | 32 | 512 | 2048  # as the N5700, with over-power and the watchdog
    watchdog_query = "OUTP:PROT:WDOG?"
    standard: Mapping[str, str] = {
        **ScpiSupply.standard,
        "watchdog_on": "OUTP:PROT:WDOG:DEL {value};:OUTP:PROT:WDOG ON",
        "watchdog_off": "OUTP:PROT:WDOG OFF",
    }

    def for_output(self, command: str) -> str:
        return f"{command}{',' if ' ' in command else ' '}(@{self.wiring.table.output})"
