"""Each kind of section cut into nodes, with the true dimensions that the seed draws."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from ...config.rig import Rig
from ...config.section import Block, Bore, Tube
from .body import Shape
from .chance import Chance

LOSS_SHARE = 0.6
"""The part of the drop from a bore's heater to the pool that lies across the measured layer of insulation."""
_CARTRIDGE_SHARE = 0.55
"""A cartridge's radius over that of the tube's root: Ayub's is 12.7 mm in 23.2 mm."""
_SIDE_COEFFICIENT = 15.0
"""W/(m² K) from a rod's side, where the rig file leaves it to be fitted."""
_BLOCK_CELLS = 5
_FIN_CELLS = 12


def true_shape(rig: Rig, chance: Chance, kelvin: float) -> Shape:
    section = rig.section
    maker = _Maker(rig, chance, kelvin)
    if isinstance(section, Tube):
        return maker.tube(section)
    return maker.bore(section) if isinstance(section, Bore) else maker.block(section)


class _Maker:
    def __init__(self, rig: Rig, chance: Chance, kelvin: float) -> None:
        self._rig, self._chance = rig, chance
        factor = chance.factor("conductivity", rig.uncertainty.conductivity)
        self._conductivity_at: Callable[[float], float] = lambda at: factor * rig.section.conductivity_at(at)
        # The rig file names no metal, but its conductivity does: copper, aluminium, or else brass or steel.
        conductivity = rig.section.conductivity_at(kelvin)
        self._per_volume = 3.45e6 if conductivity > 280 else 2.43e6 if conductivity > 130 else 3.6e6

    def tube(self, tube: Tube) -> Shape:
        diameter, length = self._true("diameter", tube.diameter), self._true("length", tube.heated_length)
        finned = 2 * tube.root_radius < tube.diameter
        root = (self._true("root", 2 * tube.root_radius) if finned else diameter) / 2
        radii = self._beads("radius")
        inner = min([_CARTRIDGE_SHARE * root, *radii.values()])
        solid = math.pi * length * (root**2 - inner**2)
        fins = math.pi * length * max(diameter**2 / 4 - root**2, 0.0) / 2

        def place(radius: float) -> float:
            return math.log(root / radius) / (math.tau * length)

        return self._shape(
            math.pi * diameter * length,
            places=[0.0, place(inner)],
            volumes=[0.6 * solid + fins, 0.4 * solid],
            leaks=[0.0, 0.0, 0.0],
            beads={name: place(radius) for name, radius in radii.items()},
            heater=(0.2, 10.0),
        )

    def bore(self, bore: Bore) -> Shape:
        inner, length = self._true("diameter", bore.diameter) / 2, self._true("length", bore.heated_length)
        outer = inner + (bore.outer_diameter - bore.diameter) / 2
        solid = math.pi * length * (outer**2 - inner**2)
        insulation = bore.loss_conductance * self._chance.factor("loss", self._rig.uncertainty.loss)

        def place(radius: float) -> float:
            return math.log(radius / inner) / (math.tau * length)

        return self._shape(
            math.tau * inner * length,
            places=[0.0, place(outer)],
            volumes=[solid / 2, solid / 2],
            leaks=[0.0, 0.0, LOSS_SHARE * insulation],
            beads={name: place(radius) for name, radius in self._beads("radius").items()},
            heater=(0.8, 2.0),
        )

    def block(self, block: Block) -> Shape:
        width = self._true("width", block.size)
        if block.diameter:
            area, perimeter = math.pi * width**2 / 4, math.pi * width
        else:
            length = self._true("length", block.area / block.size)
            area, perimeter = width * length, 2 * (width + length)
        depths = self._beads("depth")
        end = 1.15 * max([block.size / 2, *depths.values()])
        fin = block.model == "fin"
        bare_from = min(block.insulated_length, end) if fin else end
        # With a node at each bead, its temperature needs no interpolating. Depths closer than 1 µm share a node.
        marks = {round(max(depth, 0.0), 6) for depth in (0.0, bare_from, end, *depths.values())}
        nodes = _subdivided(sorted(marks), end / (_FIN_CELLS if fin else _BLOCK_CELLS))
        faces = list(pairwise([0.0, *((near + far) / 2 for near, far in pairwise(nodes)), end]))
        coefficient = _SIDE_COEFFICIENT if block.side_coefficient is None else block.side_coefficient
        side = coefficient * perimeter * self._chance.factor("loss", self._rig.uncertainty.loss)
        return self._shape(
            area,
            places=[depth / area for depth in nodes],
            volumes=[area * (far - near) for near, far in faces],
            leaks=[*(side * max(far - max(near, bare_from), 0.0) for near, far in faces), 0.0],
            beads={name: depth / area for name, depth in depths.items()},
            heater=(2.0, 10.0),
        )

    def _shape(
        self,
        area: float,
        places: Sequence[float],
        volumes: Sequence[float],
        leaks: Sequence[float],
        beads: dict[str, float],
        heater: tuple[float, float],
    ) -> Shape:
        """`heater` is its heat capacity over the section's, and its usual lag."""
        given, (ratio, lag) = self._rig.simulation, heater
        own = self._per_volume * sum(volumes)
        capacities = [*((given.heat_capacity or own) * volume / sum(volumes) for volume in volumes), ratio * own]
        contact = ratio * own / (given.heater_lag or lag)
        return Shape(area, places, capacities, leaks, contact, self._conductivity_at, beads)

    def _true(self, name: str, nominal: float) -> float:
        return max(nominal + self._chance.error(name, self._rig.uncertainty.dimensions), nominal / 2)

    def _beads(self, key: str) -> dict[str, float]:
        beads: dict[str, float] = {}
        for name, channel in self._rig.with_role("wall").items():
            nominal: float = getattr(channel, key) or 0.0
            true = nominal + self._chance.error(f"position/{name}", self._rig.uncertainty.position)
            beads[name] = true if key == "depth" else max(true, nominal / 2)
        return beads


def _subdivided(marks: Sequence[float], longest: float) -> list[float]:
    nodes = [marks[0]]
    for near, far in pairwise(marks):
        cells = math.ceil((far - near) / longest)
        nodes += [near + (far - near) * cell / cells for cell in range(1, cells + 1)]
    return nodes
