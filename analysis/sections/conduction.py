"""What the walls of all sections share."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...config.section import Body
from ..arithmetic import Value, through
from ..arrays import Floats


class Surface(NamedTuple):
    """The boiling surface."""

    heat_flux: Value
    wall: Value
    beads: Sequence[Value]
    """The surface temperature by each bead alone."""
    columns: Mapping[str, Value]
    """The point columns that only this kind of section has."""
    misfit: Value = 0.0
    """A fitted profile's chi-squared: how far the beads lie off it, against what their uncertainties allow."""
    spare_beads: Value = 0
    """The degrees of freedom of `misfit`."""


class Wall(Protocol):
    def surface(self, beads: Sequence[Value], power: Value, loss: Value, ambient: Value) -> Surface:
        """From the wall channels in K, the power in W, and the loss and ambient channels in K; any may be NaN."""
        ...


def _between(knots: Floats, values: Floats) -> Callable[[Floats], Floats]:
    return lambda at: np.interp(at, knots, values)


class Conduction:
    """Kirchhoff's transform. The potential, the integral of k dT, obeys the equations of a wall with k = 1."""

    def __init__(self, body: Body) -> None:
        self._constant = None if isinstance(body.conductivity, tuple) else body.conductivity
        if isinstance(body.conductivity, tuple):
            listed = [kelvin for kelvin, _ in body.conductivity]
            self._kelvins = np.unique([-1e6, *listed, *np.linspace(listed[0], listed[-1], 4001), 1e6])
            self._conductivities = np.array([body.conductivity_at(kelvin) for kelvin in self._kelvins.tolist()])
            strips = np.diff(self._kelvins) * (self._conductivities[1:] + self._conductivities[:-1]) / 2
            self._potentials = np.concatenate([[-strips[0], 0.0], np.cumsum(strips[1:])])

    def conductivity(self, kelvin: Value) -> Value:
        return self._constant or through(_between(self._kelvins, self._conductivities), kelvin)

    def potential(self, kelvin: Value) -> Value:
        """In W/m."""
        if self._constant:
            return kelvin * self._constant
        return through(_between(self._kelvins, self._potentials), kelvin)

    def temperature(self, potential: Value) -> Value:
        if self._constant:
            return potential / self._constant
        return through(_between(self._potentials, self._kelvins), potential)

    def downstream(self, kelvins: Sequence[Value], flow: Value, lengths: Sequence[Value]) -> list[Value]:
        """The temperature after each of `kelvins` has lost `flow` times its length in potential."""
        pairs = zip(kelvins, lengths, strict=True)
        if self._constant:
            slope = flow / self._constant
            return [kelvin - slope * length for kelvin, length in pairs]
        return [self.temperature(self.potential(kelvin) - flow * length) for kelvin, length in pairs]
