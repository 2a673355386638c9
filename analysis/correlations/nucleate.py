"""Nucleate boiling on plain surfaces. Each function gives h in W/(m² K), from SI arguments and a saturated state.

`q` is the heat flux and `superheat` the wall less the saturation temperature; both must be positive. Factors that do
not depend on them are multiplied together first, so that an array is passed over as few times as possible.
"""

import numpy as np

from ..arrays import Floats
from ..fluids.fluid import Saturated
from ..fluids.rise import pressure_rise


def rohsenow(q: Floats, state: Saturated, *, csf: float, s: float) -> Floats:
    """q = μl hfg sqrt(g Δρ / σ) (cp ΔT / (csf hfg Pr^s))³. Rohsenow 1952; Reinaldo, Eq. 4; Kang, Table 3."""
    per_kelvin = state.liquid_heat_capacity / (csf * state.latent_heat * state.prandtl**s)
    return per_kelvin * (state.liquid_viscosity * state.latent_heat / state.capillary_length) ** (1 / 3) * q ** (2 / 3)


def cooper(q: Floats, state: Saturated, *, roughness: float) -> Floats:
    """h = 55 pr^(0.12 - 0.2 log10(Rp / µm)) (-log10 pr)^-0.55 M^-0.5 q^0.67, with M in kg/kmol.

    Cooper 1984, as in Kang's Table 3, without the factor 1.7 for copper cylinders. For pr of 0.001 to 0.9.
    """
    reduced = state.reduced_pressure
    pressure_factor = reduced ** (0.12 - 0.2 * np.log10(roughness * 1e6)) * (-np.log10(reduced)) ** -0.55
    return 55 * pressure_factor * (state.molar_mass * 1000) ** -0.5 * q**0.67


def forster_zuber(superheat: Floats, state: Saturated) -> Floats:
    """h = 0.00122 k^0.79 cp^0.45 ρl^0.49 ΔT^0.24 ΔP^0.75 / (σ^0.5 μl^0.29 (hfg ρv)^0.24). Reinaldo, Eq. 5."""
    above = state.liquid_conductivity**0.79 * state.liquid_heat_capacity**0.45 * state.liquid_density**0.49
    below = state.surface_tension**0.5 * state.liquid_viscosity**0.29
    factor = 0.00122 * above / (below * (state.latent_heat * state.vapour_density) ** 0.24)
    htc = pressure_rise(superheat, state)
    htc **= 0.75
    htc *= factor * superheat**0.24
    return htc


def forster_greif(superheat: Floats, state: Saturated, *, c: float) -> Floats:
    """q = c k Ts ΔP² (cp Ts √α)^(1/4) (ρl / μl)^(5/8) Pr^(1/3) / (√σ (hfg ρv)^1.5), for water at 100 to 4763 kPa.

    A reconstruction of Hameed's Eq. 3, which prints ρl / ρv and c = 4.3e-5, and then gives 31 W/m² at 10 K.
    """
    kelvin, vapour_heat = state.temperature, state.latent_heat * state.vapour_density
    factor = c * state.liquid_conductivity * kelvin / (state.surface_tension**0.5 * vapour_heat**1.5)
    factor *= (state.liquid_heat_capacity * kelvin * state.diffusivity**0.5) ** 0.25
    factor *= (state.liquid_density / state.liquid_viscosity) ** (5 / 8) * state.prandtl ** (1 / 3)
    return factor * pressure_rise(superheat, state) ** 2 / superheat


def mostinski(q: Floats, state: Saturated) -> Floats:
    """h = 0.1 pc^0.69 q^0.7 (1.8 pr^0.17 + 4 pr^1.2 + 10 pr^10), with pc in bar. Tarrad, Eq. 12."""
    reduced = state.reduced_pressure
    pressure_factor = 1.8 * reduced**0.17 + 4 * reduced**1.2 + 10 * reduced**10
    return 0.1 * (state.critical_pressure / 1e5) ** 0.69 * pressure_factor * q**0.7


def mcnelly(q: Floats, state: Saturated) -> Floats:
    """h = 0.225 (q cp / hfg)^0.69 (p k / σ)^0.31 (ρl / ρv - 1)^0.33: Tarrad's Eq. 13, whose diameter cancels."""
    factor = 0.225 * (state.liquid_heat_capacity / state.latent_heat) ** 0.69
    factor *= (state.pressure * state.liquid_conductivity / state.surface_tension) ** 0.31
    return factor * (state.density_difference / state.vapour_density) ** 0.33 * q**0.69


def gorenflo(q: Floats, state: Saturated, *, h0: float, roughness: float) -> Floats:
    """h = h0 F(pr) (q / 20 kW/m²)^n(pr) (Ra / 0.4 µm)^0.133. VDI Heat Atlas 1993, for pr of 0.0005 to 0.95.

    Water has F = 1.73 pr^0.27 + (6.1 + 0.68 / (1 - pr)) pr² and n = 0.9 - 0.3 pr^0.15; other fluids have
    F = 1.2 pr^0.27 + (2.5 + 1 / (1 - pr)) pr and n = 0.9 - 0.3 pr^0.3.
    """
    reduced = state.reduced_pressure
    if state.fluid.name == "water":
        factor, n = 1.73 * reduced**0.27 + (6.1 + 0.68 / (1 - reduced)) * reduced**2, 0.9 - 0.3 * reduced**0.15
    else:
        factor, n = 1.2 * reduced**0.27 + (2.5 + 1 / (1 - reduced)) * reduced, 0.9 - 0.3 * reduced**0.3
    return h0 * factor * (roughness / 0.4e-6) ** 0.133 / 20e3**n * q**n


def cornwell(q: Floats, state: Saturated, *, ctb: float, diameter: float) -> Floats:
    """h D / k = ctb (q D / (hfg μl))^(2/3), outside tubes. Cornwell, Schüller and Einarsson 1982; Kang, Table 3."""
    reynolds_per_flux = diameter / (state.latent_heat * state.liquid_viscosity)
    return ctb * state.liquid_conductivity / diameter * reynolds_per_flux ** (2 / 3) * q ** (2 / 3)


def kang(
    q: Floats, state: Saturated, *, diameter: float, length: float, inclination: float, roughness: float
) -> Floats:
    """h = Cφ Cε Re^0.01 Pr^-0.41 (L / D)^-0.21, outside inclined tubes. Kang, Eq. 1.

    Cφ = 3.3 q^0.79 + (333.3 - 4.26 q) / ((32.1 + 0.01 φ²) q^0.21) and Cε = M^-0.41 pr^(-0.05 (log10 ε - 3)), with
    h and q in kW, φ in degrees and ε in nm. For L / D of 5.25 to 42.52, 7 to 160 kW/m² and 11.8 to 670 nm.
    """
    kilo = q / 1000
    tilt = (3.3 * kilo + (333.3 - 4.26 * kilo) / (32.1 + 0.01 * np.degrees(inclination) ** 2)) / kilo**0.21
    finish = (state.molar_mass * 1000) ** -0.41 * state.reduced_pressure ** (-0.05 * (np.log10(roughness * 1e9) - 3))
    reynolds = q * (diameter / (state.latent_heat * state.liquid_viscosity))
    return 1000 * finish * state.prandtl**-0.41 * (length / diameter) ** -0.21 * tilt * reynolds**0.01


def kang_2016(q: Floats, state: Saturated, *, diameter: float, length: float, inclination: float) -> Floats:
    """h = (0.7 q + (70.5 - 0.9 q) / (32.1 + 0.01 φ²)) (q L / D)^-0.21, in kW and degrees, for water at one atmosphere.

    Kang's Table 3 prints 0.01 φ; his Eq. 1, which is built on this one, has the square.
    """
    kilo = q / 1000
    tilt = 0.7 * kilo + (70.5 - 0.9 * kilo) / (32.1 + 0.01 * np.degrees(inclination) ** 2)
    return 1000 * tilt * (kilo * length / diameter) ** -0.21


def boiling_peclet(q: Floats, state: Saturated) -> Floats:
    """q Lc / (ρv hfg α), where Lc is the capillary length."""
    return q * (state.capillary_length / (state.vapour_density * state.latent_heat * state.diffusivity))


def boiling_reynolds(q: Floats, state: Saturated) -> Floats:
    """q Lc / (μl hfg)."""
    return q * (state.capillary_length / (state.liquid_viscosity * state.latent_heat))


def gupta_varshney(q: Floats, state: Saturated) -> Floats:
    """h Lc / k = 1.39 Pe^0.7 (ρv / ρl)^0.21 Pr^-0.21. Gupta and Varshney 1980; Hameed, Eq. 5."""
    factor = 1.39 * (state.vapour_density / state.liquid_density / state.prandtl) ** 0.21
    return factor * state.liquid_conductivity / state.capillary_length * boiling_peclet(q, state) ** 0.7


def hameed(q: Floats, superheat: Floats, state: Saturated, *, r3: float, r4: float) -> Floats:
    """h Lc / k = r3 (ΔP / ρl)^-0.65 Pe^0.82 (ρv / ρl)^1.1 Pr^r4, with ΔP in Pa. Hameed, Eq. 20."""
    factor = r3 * (state.vapour_density / state.liquid_density) ** 1.1 * state.prandtl**r4
    head = pressure_rise(superheat, state) / state.liquid_density
    return factor * state.liquid_conductivity / state.capillary_length * head**-0.65 * boiling_peclet(q, state) ** 0.82


def hameed_rohsenow(q: Floats, superheat: Floats, state: Saturated, *, r3: float, r1: float) -> Floats:
    """cp ΔT / hfg = r3 (ΔP / ρl)^0.08 (q Lc / (μl hfg))^r1 Pr. Hameed, Eq. 18, with g restored under the root."""
    head = pressure_rise(superheat, state) / state.liquid_density
    jakob = r3 * state.prandtl * head**0.08 * boiling_reynolds(q, state) ** r1
    return q * (state.liquid_heat_capacity / state.latent_heat) / jakob
