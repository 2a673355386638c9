"""The channels that measure no temperature."""

from collections.abc import Callable

from ...config.rig import Rig
from .chance import Chance
from .state import State

_ELECTRICAL_NOISE = 5e-5
"""Of the reading."""
_PRESSURE_NOISE = 2e-5
_LEVEL_NOISE = 2e-4
"""Metres."""


def gauge(name: str, rig: Rig, state: State, chance: Chance) -> Callable[[float], float]:
    """Reads a channel in its raw unit, at a time within the state's next step."""
    channel = rig.channels[name]
    measure, (scale, zero), shift = _in_si(name, rig, state, chance), channel.gain, channel.shift
    return lambda _: (measure() - shift - zero) / scale


def _in_si(name: str, rig: Rig, state: State, chance: Chance) -> Callable[[], float]:
    role, draw = rig.channels[name].role, chance.stream(f"noise/{name}").gauss
    heater, pool = state.heater, state.pool
    electrical = {"power": heater.metered_watts, "voltage": heater.metered_volts, "current": heater.metered_amps}
    if meter := electrical.get(role):
        return lambda: meter() * draw(1.0, _ELECTRICAL_NOISE)
    if role == "pressure":
        error = chance.error("pressure", rig.uncertainty.pressure)
        return lambda: pool.pressure * draw(1.0, _PRESSURE_NOISE) + error
    if role == "level":
        error = chance.error("level", rig.uncertainty.level)
        return lambda: pool.level + draw(error, _LEVEL_NOISE)
    if role == "interlock":
        return lambda: float(not any(fault.name == "interlock-open" and fault.target == name for fault in state.struck))
    # The rig file does not say what a monitor watches.
    return lambda: 0.0
