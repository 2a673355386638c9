"""Nucleate boiling on finned and GEWA-T tubes. Flux and h, in SI, are counted on the envelope of the fins."""

import numpy as np

from ..arrays import Floats
from ..fluids.fluid import Saturated
from .nucleate import mcnelly, mostinski


def tarrad_factor(q: Floats, state: Saturated, *, c: float, m: float, n: float, j: float) -> Floats:
    """η = c (ρl hfg^1.5 / q)^m (cp σ / (k hfg^0.5))^n pr^j, in J/kg and W/m². Tarrad, Eq. 15c."""
    tension = state.liquid_heat_capacity * state.surface_tension / (state.liquid_conductivity * state.latent_heat**0.5)
    return c * tension**n * state.reduced_pressure**j * (state.liquid_density * state.latent_heat**1.5) ** m * q**-m


def tarrad(q: Floats, state: Saturated, *, c: float, m: float, n: float, j: float) -> Floats:
    """h = η times Mostinski's h, or McNelly's for ethanol. Tarrad, Eqs. 16 and 17: 5 to 60 kW/m², one atmosphere."""
    plain = mcnelly if state.fluid.name == "ethanol" else mostinski
    return tarrad_factor(q, state, c=c, m=m, n=n, j=j) * plain(q, state)


def hahne_muller(q: Floats, state: Saturated) -> Floats:
    """h = 2.27 q^0.64 from 0.7 to 3 kW/m², 0.697 q^0.79 up to 20 kW/m² and 8.53 q^0.54 above, with q in W/m².

    For R-11 on a low-finned tube at one atmosphere. Hahne and Müller 1983; Tarrad, Eqs. 3 to 5.
    """
    return np.select([q < 3e3, q <= 20e3], [2.27 * q**0.64, 0.697 * q**0.79], 8.53 * q**0.54)


def myers_katz(superheat: Floats, state: Saturated, *, m: float, n: float) -> Floats:
    """(h / k) sqrt(σ / ρl) = m (k ΔT / (μl hfg))^n. Tarrad, Eq. 1, as printed: in SI, m is in m^0.5/s."""
    per_kelvin = state.liquid_conductivity / (state.liquid_viscosity * state.latent_heat)
    scale = state.liquid_conductivity * (state.liquid_density / state.surface_tension) ** 0.5
    return m * scale * per_kelvin**n * superheat**n


def palen_yang(
    q: Floats, state: Saturated, *, c1: float, m1: float, m2: float, q_ref: float, fe: float, h_nc: float
) -> Floats:
    """h = fe c1 (q / q_ref)^m1 pr^m2 h_plain + h_nc. Tarrad, Eqs. 6 and 7, for a pure fluid, on Mostinski's h_plain."""
    return fe * c1 * state.reduced_pressure**m2 * (q / q_ref) ** m1 * mostinski(q, state) + h_nc


GEWA_T_AREA = 113.72
"""The area in cm² of Ayub's tube, on which he counted the sites and the film."""


def agitated_convection(superheat: Floats, sites_per_cm2: Floats, cq: float) -> Floats:
    """q = (ΔT / cq)^(5/3) (N / A)^(1/3) in W/cm², returned in W/m². Ayub, Eq. 5.3."""
    return 1e4 * (superheat / cq) ** (5 / 3) * np.cbrt(sites_per_cm2)


def gewa_t_fluxes(
    superheat: Floats, *, ct: float, cq: float, k: float, n0: float, n1: float, n2: float
) -> tuple[Floats, Floats]:
    """The convective and the latent flux of Ayub's Eq. 5.29 in W/m², with n0 + n1 ΔT + n2 ΔT² sites, or else none.

    The latent flux is k ct ΔT / A, where `ct`, in metres, is the film's area over its thickness.
    """
    sites = np.maximum(n0 + superheat * (n1 + n2 * superheat), 0.0)
    return agitated_convection(superheat, sites / GEWA_T_AREA, cq), k * ct / (GEWA_T_AREA * 1e-4) * superheat


def ayub_gewa_t(
    superheat: Floats, state: Saturated, *, ct: float, cq: float, k: float, n0: float, n1: float, n2: float
) -> Floats:
    """h of a GEWA-T tube with its best gap. Ayub, Eqs. 5.29 to 5.31: water to 5 K, R-113 to 7.6 K, one atmosphere."""
    convective, latent = gewa_t_fluxes(superheat, ct=ct, cq=cq, k=k, n0=n0, n1=n1, n2=n2)
    return (convective + latent) / superheat
