"""`[fluid]`: what boils, and how its saturation temperature is found."""

from typing import Literal

from .table import Distance, Table

SaturationMethod = Literal["reference", "ayub", "ayub-as-printed", "pool"]


class FluidTable(Table):
    name: str
    saturation: SaturationMethod = "reference"
    level: Distance = 0.0
    """Liquid above the boiling surface (a tube's axis), where no channel measures it."""
