"""`[uncertainty]`: how well the rig measures. Values are bounds at the coverage factor `coverage`."""

from typing import Annotated

from pydantic import Field

from . import units
from .table import NOT_NEGATIVE, Distance, Fraction, Number, Table, quantity

_Kelvin = Annotated[float, quantity(units.TEMPERATURE_DIFFERENCE), NOT_NEGATIVE]


class Uncertainty(Table):
    coverage: Annotated[Number, Field(gt=0)] = 2.0
    """2 for 95 % bounds, 1 for standard uncertainties."""
    thermocouple: _Kelvin = 0.1
    """Independent from sensor to sensor."""
    thermocouple_shared: _Kelvin = 0.03
    """Common to every temperature sensor: the spool of wire, the voltmeter, the calibration's reference."""
    reference: _Kelvin = 0.02
    """The reference junction, common to the thermocouples read as volts."""
    position: Distance = 5e-5
    conductivity: Fraction = 0.02
    dimensions: Distance = 5e-5
    """Each diameter, width and heated length."""
    power_reading: Fraction = 0.002
    power_range: Annotated[float, quantity(units.POWER), NOT_NEGATIVE] = 0.05
    pressure: Annotated[float, quantity(units.PRESSURE), NOT_NEGATIVE] = 100.0
    level: Distance = 0.005
    loss: Fraction = 0.2
