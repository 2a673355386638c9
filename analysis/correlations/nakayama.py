"""Nakayama's dynamic model of boiling from tunnels under a pored skin, from chapter V of Ayub's thesis, in SI."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..fluids.fluid import Saturated
from .enhanced import agitated_convection


@dataclass(frozen=True)
class Tunnels:
    """A Thermoexcel-E specimen."""

    pores: int
    pore_radius: float
    pore_pitch: float
    cross_section: float
    area: float


R11_1 = Tunnels(pores=2050, pore_radius=0.05e-3, pore_pitch=0.7e-3, cross_section=0.4e-3 * 0.25e-3, area=8.048e-4)


class Cycle(NamedTuple):
    convective_flux: Floats
    latent_flux: Floats
    active_share: Floats
    """β, the share of the pores that bubble."""
    recession: Floats
    """ξ3, the height of the meniscus in the other pores, in pore radii."""


def bubble_cycle(
    superheat: Floats,
    state: Saturated,
    *,
    ct1: float,
    ct2: float,
    cb: float,
    c3: float,
    cq: float,
    c0: float,
    tunnels: Tunnels = R11_1,
) -> Cycle:
    """The fluxes in W/m² over one cycle. NaN where the superheat cannot push the meniscus out of a pore.

    `ct1` and `ct2`, in metres, are the film's area over its thickness before and after the bubbles start to grow.
    """
    kelvin, heat, tension, k = state.temperature, state.latent_heat, state.surface_tension, state.liquid_conductivity
    radius, pores, flat = tunnels.pore_radius, tunnels.pores, state.vapour_density
    gas_work = state.pressure / flat  # R T

    def compressed(overpressure: float) -> float:
        """The density of vapour that stays saturated, by the gas law and Clapeyron's relation."""
        return flat + overpressure * (1 / gas_work - 1 / heat)

    # Phase I: evaporation raises the pressure until each meniscus is a hemisphere (Eqs. 5.5 and 5.8).
    tunnel_volume = pores * tunnels.pore_pitch * tunnels.cross_section
    domes = pores * 2 / 3 * math.pi * radius**3
    volume, domed = tunnel_volume + domes / 2, compressed(2 * tension / radius)
    density_1, warming_1 = (flat + domed) / 2, 2 * tension / radius * kelvin / (flat * heat)
    superheat = np.where(superheat > warming_1, superheat, np.nan)
    compression = (heat - gas_work) / (gas_work * kelvin) * np.log(superheat / (superheat - warming_1))
    swelling = math.log1p(domes / tunnel_volume) / (superheat - warming_1 / 2)
    period_1 = volume * heat * density_1 / (k * ct1) * (compression + swelling)
    mass_1 = volume * (domed - flat) + domes * density_1

    # Phases II and III: bubbles grow and leave, and liquid is drawn in (Eqs. 5.9 and 5.21).
    departure = cb * math.sqrt(2) * state.capillary_length
    density_2 = (domed + compressed(4 * tension / departure)) / 2
    height = departure / (2 * radius) * (1 + np.sqrt(1 - (2 * radius / departure) ** 2))
    duration = np.sqrt(height**3 / 5.242 * (0.1457 - 0.0329 * c0 * density_2 / state.liquid_density * height**4))
    period_2 = duration * math.sqrt(state.liquid_density * radius**3 / tension)
    warming_2 = 4 * tension / departure * kelvin / (density_2 * heat)
    mass_2 = period_2 * k * ct2 / heat * (superheat - (warming_1 + warming_2) / 2)

    # The vapour that was made, and that which the idle pores gave up, fills the bubbles (Eqs. 5.10 and 5.11).
    pore_volume = pores * math.pi * radius**3
    recession = -c3 * np.cbrt((mass_1 + mass_2) / (state.liquid_density * pore_volume))
    made = 6 * mass_2 / (density_2 * pore_volume)
    share = (made - recession * (recession**2 + 3) + 4) / (height * (height**2 + 3) - 4)
    convective = agitated_convection(superheat, share * pores / (tunnels.area * 1e4), cq)
    return Cycle(convective, (mass_1 + mass_2) * heat / ((period_1 + period_2) * tunnels.area), share, recession)


def nakayama(superheat: Floats, state: Saturated, **constants: float) -> Floats:
    """h in W/(m² K) of the surface R(11)-1, with the constants of `bubble_cycle`. Ayub tabulates R-11 at 1 to 12 K."""
    cycle = bubble_cycle(superheat, state, tunnels=R11_1, **constants)
    return (cycle.convective_flux + cycle.latent_flux) / superheat
