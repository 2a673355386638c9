"""Switches every heater off and reads it back. The controller and the guard both end here."""

from collections.abc import Callable, Mapping
from functools import partial

from ...config.errors import describe
from ...config.rig import Rig
from ...drivers.roles import Instrument, Relay, Supply

NOT_OFF = "THE HEATER MAY STILL BE ON. SWITCH IT OFF BY HAND NOW."


def switch_everything_off(rig: Rig, instruments: Mapping[str, Instrument]) -> list[str]:
    """Returns what could not be confirmed off, and why. One failure never keeps the next heater on."""
    switches: dict[str, Callable[[], None]] = {}
    if isinstance(supply := instruments.get(rig.heater.supply or ""), Supply):
        switches[f"{rig.heater.supply}"] = supply.switch_off
    for source in rig.pool.heaters:
        if isinstance(relay := instruments.get(source.instrument), Relay):
            switches[str(source)] = partial(relay.switch, source.terminal, False)
    failures: list[str] = []
    for name, switch in switches.items():
        try:
            switch()
        except Exception as error:
            failures.append(f"{name} is not confirmed off ({describe(error).rstrip('.')}).")
    return failures
