"""boilrig's 95 % uncertainties beside those that Ayub and Reinaldo et al. published, on noise-free readings."""

import math
from dataclasses import replace

import numpy as np
from scoreboard import score

from boilrig.analysis.reduction import Reducer
from boilrig.analysis.reduction.budget import exact_methods
from boilrig.analysis.take import Take
from boilrig.analysis.thermocouples import emf
from boilrig.config.units import ZERO_CELSIUS
from boilrig.rig.loading import load


def point(rig_file, **by_role):
    raw = [by_role.get(channel.role, math.nan) for channel in rig_file.rig.measured.values()]
    return Reducer(rig_file).point(Take(1, "up", "imported", 0.0, 0, 0), np.zeros(1), np.array([raw]))


def volts(celsius, letter):
    return emf(celsius + ZERO_CELSIUS, letter)


def show(what, reduced, column, *, relative=False):
    scale = 200 / reduced.values[column] if relative else 2
    score(what, scale * reduced.values[f"u_{column}"])
    print(" " * 9 + ", ".join(f"{source} {scale * u:.2g}" for source, u in reduced.budget[column].items()))


def ayub():
    preset = load("ayub-water", "reduce")
    for name, rig_file in (("exact", replace(preset, rig=exact_methods(preset.rig))), ("his", preset)):
        reduced = point(rig_file, wall=volts(105.9, "T"), pool=volts(99.3, "T"), power=909.76, pressure=98.2)
        show(f"Ayub at 80 kW/m^2, {name} methods: superheat, K (published 0.1)", reduced, "superheat_K")
    show("Ayub at 80 kW/m^2: heat flux, W/m^2 (published 89)", reduced, "heat_flux_W_m2")


def reinaldo():
    """The bead temperatures put the wall on the preset's boiling curve."""
    rig_file = load("reinaldo", "reduce")
    bore, ohms = rig_file.rig.section, rig_file.rig.heater.resistance
    for flux, bead, across, published in ((5e3, 56.3, 10.0, (3.5, 11)), (45e3, 64.9, 17.0, (2, 6))):
        watts = flux * bore.area + bore.loss_conductance * across
        loss = volts(40 + across, "K") - volts(40, "K")
        reduced = point(rig_file, wall=volts(bead, "E"), pool=volts(40, "E"), loss=loss, voltage=(watts * ohms) ** 0.5)
        where = f"Reinaldo at {flux / 1000:g} kW/m^2 and {reduced.values['superheat_K']:.1f} K"
        show(f"{where}: heat flux, % (published {published[0]})", reduced, "heat_flux_W_m2", relative=True)
        show(f"{where}: superheat, K", reduced, "superheat_K")
        show(f"{where}: h, % (published {published[1]})", reduced, "htc_W_m2K", relative=True)


if __name__ == "__main__":
    ayub()
    reinaldo()
