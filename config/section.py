"""`[section]`: the heated body. Every kind has an `area`, on which heat flux is counted."""

import math
from typing import Annotated, Literal

from pydantic import Field

from .table import Angle, Conductance, Conductivity, Length, Table


class Tube(Table):
    """A tube heated from within, with the liquid outside."""

    kind: Literal["tube"]
    diameter: Length
    root_diameter: Length | None = None
    heated_length: Length
    conductivity: Conductivity
    correction: Literal["exact", "ayub"] = "exact"
    inclination: Angle = 0.0
    roughness: Length | None = None

    @property
    def root_radius(self) -> float:
        return (self.root_diameter or self.diameter) / 2

    @property
    def area(self) -> float:
        return math.pi * self.diameter * self.heated_length


class Bore(Table):
    """A tube heated from outside, with the liquid in its bore. `diameter` is that of the bore."""

    kind: Literal["bore"]
    diameter: Length
    outer_diameter: Length
    heated_length: Length
    conductivity: Conductivity
    orientation: Literal["horizontal", "vertical"] = "horizontal"
    loss_conductance: Conductance = 0.0
    roughness: Length | None = None

    @property
    def area(self) -> float:
        return math.pi * self.diameter * self.heated_length


class Block(Table):
    """A rod or block heated from below, with the liquid on its end."""

    kind: Literal["block"]
    diameter: Length
    conductivity: Conductivity
    roughness: Length | None = None

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4


Section = Annotated[Tube | Bore | Block, Field(discriminator="kind")]
