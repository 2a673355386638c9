"""The base of every table in a rig file, and the types of its values. Loaded values are SI."""

from functools import partial
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from . import units


class Table(BaseModel):
    """A frozen table that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def quantity(dimension: units.Dimension) -> BeforeValidator:
    """Marks a float field as typed with a unit of that dimension."""
    return BeforeValidator(partial(units.parse_quantity, dimension=dimension))


POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)

Angle = Annotated[float, quantity(units.ANGLE)]
Area = Annotated[float, quantity(units.AREA), POSITIVE]
Conductance = Annotated[float, quantity(units.CONDUCTANCE), NOT_NEGATIVE]
Conductivity = Annotated[float, quantity(units.CONDUCTIVITY), POSITIVE]
Current = Annotated[float, quantity(units.CURRENT), POSITIVE]
Distance = Annotated[float, quantity(units.LENGTH), NOT_NEGATIVE]
Duration = Annotated[float, quantity(units.DURATION), NOT_NEGATIVE]
Fraction = Annotated[float, quantity(units.FRACTION), NOT_NEGATIVE]
HeatFlux = Annotated[float, quantity(units.HEAT_FLUX), POSITIVE]
Length = Annotated[float, quantity(units.LENGTH), POSITIVE]
Period = Annotated[float, quantity(units.DURATION), POSITIVE]
Power = Annotated[float, quantity(units.POWER), POSITIVE]
Pressure = Annotated[float, quantity(units.PRESSURE), POSITIVE]
Resistance = Annotated[float, quantity(units.RESISTANCE), POSITIVE]
Temperature = Annotated[float, quantity(units.TEMPERATURE)]
TemperatureDifference = Annotated[float, quantity(units.TEMPERATURE_DIFFERENCE), POSITIVE]
TemperatureRate = Annotated[float, quantity(units.TEMPERATURE_RATE), POSITIVE]
Voltage = Annotated[float, quantity(units.VOLTAGE), POSITIVE]

Count = Annotated[int, Field(strict=True, ge=1)]
Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
