"""One driver per instrument, over a VISA or Modbus link. These names are for writing one in another package."""

from .driver import Driver, ModbusDriver, TextDriver
from .roles import Instrument, LinkError, Meter, RefusedError, Relay, Supply, WrongInstrumentError
from .scpi import ScpiDriver
from .wiring import Wiring

__all__ = [
    "Driver",
    "Instrument",
    "LinkError",
    "Meter",
    "ModbusDriver",
    "RefusedError",
    "Relay",
    "ScpiDriver",
    "Supply",
    "TextDriver",
    "Wiring",
    "WrongInstrumentError",
]
