"""A block or rod: its surface and heat flux, from a profile fitted to temperature against depth."""

import math
from collections.abc import Mapping, Sequence

from ...config.channels import Channel
from ...config.section import Block
from ...config.uncertainty import Uncertainty
from ..arithmetic import Value, choose, known, mean, nominal, ratio
from ..uncertainty import Errors, no_errors
from .conduction import Conduction, Surface
from .profile import Beads, Profile, Unknown, fit

_BEST_SENSOR = 1e-3  # K: a bound of zero would give one bead all the weight
_NOISE = 0.01  # K that a mean of scans may lie off the profile, however good its sensor
_WIDEST_FIN = 100.0  # of (m d)^2 at the deepest bead


class BlockWall:
    def __init__(
        self,
        block: Block,
        beads: Mapping[str, Channel],
        sensor_bounds: Mapping[str, float],
        bounds: Uncertainty,
        errors: Errors,
    ) -> None:
        self._block, self._conduction, self._uncertain = block, Conduction(block), errors is not no_errors
        self._depths = [(bead.depth or 0.0) + errors("position", name, bounds.position) for name, bead in beads.items()]
        self._doubts = [max(sensor_bounds[name] / bounds.coverage, _BEST_SENSOR) for name in beads]
        self._position_doubt = bounds.position / bounds.coverage
        trusted = self._doubts if block.weights == "uncertainty" else [mean(self._doubts)] * len(beads)
        self._weights = [doubt**-2 for doubt in trusted]
        self._conductivity_factor = 1 + errors("conductivity", "", bounds.conductivity)
        self._side_factor = 1 + errors("loss", "", bounds.loss)

        width = block.size + errors("dimensions", "diameter" if block.diameter else "width", bounds.dimensions)
        if block.diameter:
            self._area, self._perimeter = math.pi * width * width / 4, math.pi * width
        else:
            length = block.length + errors("dimensions", "length", bounds.dimensions) if block.length else width
            self._area, self._perimeter = width * length, 2 * (width + length)

        self._reach = max(map(nominal, self._depths), default=0.0) - block.insulated_length
        self._is_fin = block.model == "fin" and self._reach > 0
        self._unknowns: list[Unknown] = ["surface"] if block.heat_flux == "power" else ["surface", "slope"]
        if self._is_fin and block.side_coefficient is None:
            self._unknowns.append("m_squared")

    def surface(self, beads: Sequence[Value], power: Value, loss: Value, ambient: Value) -> Surface:
        conduction, present = self._conduction, [known(nominal(bead)) for bead in beads]
        typical = mean([nominal(bead) for bead in beads])
        conductivity = conduction.conductivity(typical)
        potentials = [choose(here, conduction.potential(bead), 0.0) for here, bead in zip(present, beads, strict=True)]
        weights = [here * weight for here, weight in zip(present, self._weights, strict=True)]
        side_per_m_squared = conductivity * self._conductivity_factor * self._area / self._perimeter
        profile = fit(
            self._start(power, ambient, typical, conductivity, side_per_m_squared),
            self._unknowns,
            Beads(self._depths, potentials, weights),
            uncertain=self._uncertain,
            restraint=(conductivity * self._reach**2 / _WIDEST_FIN) ** 2,
        )
        heat_flux = profile.slope * self._conductivity_factor
        wall = conduction.temperature(profile.surface)

        offs = [
            choose(here, (potential - profile.at(depth)[0]) / conductivity, math.nan)
            for here, potential, depth in zip(present, potentials, self._depths, strict=True)
        ]
        squares = [nominal(off) * nominal(off) for off in offs]
        misplaced = nominal(profile.slope) / conductivity * self._position_doubt
        allowed = misplaced * misplaced + _NOISE**2
        misfits = [square / (doubt**2 + allowed) for square, doubt in zip(squares, self._doubts, strict=True)]
        columns = {"energy_balance": ratio(heat_flux * self._area, power), "residual_K": mean(squares) ** 0.5}
        if self._block.model == "fin":
            columns["side_htc_W_m2K"] = profile.m_squared * side_per_m_squared
        count = sum(present)
        walls = [wall + off for off in offs]
        return Surface(heat_flux, wall, walls, columns, mean(misfits) * count, count - len(self._unknowns))

    def _start(self, power: Value, ambient: Value, typical: Value, conductivity: Value, side: Value) -> Profile:
        """The profile with what is given, and zero for what is to be fitted."""
        block = self._block
        slope = power / (self._area * self._conductivity_factor) if block.heat_flux == "power" else 0.0
        if not self._is_fin:
            return Profile(slope=slope)
        # The side loses heat by temperature, not by potential, so the air lies on the potential's tangent at the beads.
        air = choose(known(nominal(ambient)), ambient, block.ambient)
        air = self._conduction.potential(typical) + conductivity * (air - typical)
        m_squared = block.side_coefficient * self._side_factor / side if block.side_coefficient else 0.0
        return Profile(0.0, slope, m_squared, air, block.insulated_length)
