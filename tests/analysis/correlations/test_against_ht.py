"""Wherever the library `ht` has the same correlation, the two agree over fluids, pressures and fluxes."""

import math

import ht
import numpy as np
import pytest

from boilrig.analysis.correlations import make_case, prepare
from boilrig.analysis.fluids import get_fluid

FLUXES, SUPERHEATS = [2e3, 3e4, 4e5], [0.5, 4.0, 15.0]


def liquid(s):
    return {
        "rhol": s.liquid_density,
        "rhog": s.vapour_density,
        "kl": s.liquid_conductivity,
        "Cpl": s.liquid_heat_capacity,
        "Hvap": s.latent_heat,
        "sigma": s.surface_tension,
    }


def stephan(group, **more):
    def theirs(s, **at):
        return ht.Stephan_Abdelsalam(
            **liquid(s), mul=s.liquid_viscosity, Tsat=s.temperature, correlation=group, **more, **at
        )

    return theirs


THEIRS = {
    "rohsenow": lambda s, **at: ht.Rohsenow(
        **liquid(s), mul=s.liquid_viscosity, Csf=0.013, n=1 if s.fluid.name == "water" else 1.7, **at
    ),
    "cooper": lambda s, **at: ht.Cooper(s.pressure, s.critical_pressure, s.molar_mass * 1e3, Rp=2.2e-6, **at),
    "mcnelly": lambda s, **at: ht.McNelly(**liquid(s), P=s.pressure, **at),
    "gorenflo": lambda s, **at: ht.Gorenflo(s.pressure, s.critical_pressure, CASRN=s.fluid.cas, Ra=2.2e-6, **at),
    "stephan-abdelsalam-general": stephan("general"),
    "stephan-abdelsalam-hydrocarbon": stephan("hydrocarbon"),
}


@pytest.fixture(
    scope="module",
    params=[(fluid, share) for fluid in ("water", "R-113", "ethanol", "n-pentane") for share in (0.003, 0.05, 0.6)],
    ids=str,
)
def case(request):
    fluid, share = request.param
    constants = {"stephan-abdelsalam": {"departure": 0.0146}}
    return make_case(fluid, share * get_fluid(fluid).critical_pressure, roughness=2.2e-6, constants=constants)


def ours(name, case):
    return prepare(name, case).at_flux(FLUXES).htc


def test_the_same_from_flux_and_from_superheat(case):
    for name, theirs in THEIRS.items():
        assert ours(name, case) == pytest.approx([theirs(case.state, q=q) for q in FLUXES], rel=1e-9), name
        expected = [theirs(case.state, Te=kelvin) for kelvin in SUPERHEATS]
        assert prepare(name, case).at_superheat(SUPERHEATS).htc == pytest.approx(expected, rel=1e-9), name


def test_forster_zuber_and_the_peak_flux(case):
    s = case.state
    found = prepare("forster-zuber", case).at_flux(FLUXES[:2])
    rises = s.fluid.saturation_pressure(s.temperature + found.superheat) - s.pressure
    expected = [
        ht.Forster_Zuber(**liquid(s), mul=s.liquid_viscosity, dPsat=rise, q=q)
        for q, rise in zip(FLUXES, rises, strict=False)
    ]
    assert found.htc == pytest.approx(expected, rel=1e-5)
    peak = ht.Zuber(s.surface_tension, s.latent_heat, s.liquid_density, s.vapour_density, K=0.131)
    assert prepare("zuber", case).level == pytest.approx(peak)


def test_mostinski_but_for_the_rounding_of_his_constant(case):
    """0.00417 with pc in kPa is 0.10003 with pc in bar."""
    expected = [ht.Montinsky(case.state.pressure, case.state.critical_pressure, q=q) for q in FLUXES]
    assert ours("mostinski", case) == pytest.approx(expected, rel=4e-4)


def test_the_other_groups_of_stephan_and_abdelsalam(case):
    """`ht` has no roughness factor, and puts hfg where its own documentation has cp Ts in X3."""
    s = case.state
    slip = s.liquid_heat_capacity * s.temperature / s.latent_heat
    for name, theirs, factor in (
        ("stephan-abdelsalam", stephan("refrigerant"), 2.2**0.133),
        ("stephan-abdelsalam-water", stephan("water"), slip**1.26),
        ("stephan-abdelsalam-cryogenic", stephan("cryogenic", rhow=8960.0), slip**0.374),
    ):
        assert ours(name, case) == pytest.approx([factor * theirs(s, q=q) for q in FLUXES], rel=1e-9), name


@pytest.mark.parametrize(
    ("shape", "degrees", "size", "nusselt"),
    [
        ("tube", 0, 0.02, ht.Nu_horizontal_cylinder_Churchill_Chu),
        ("tube", 90, 0.15, ht.Nu_vertical_plate_Churchill),
        ("plate", 0, 0.005, lambda pr, gr: ht.Nu_horizontal_plate_McAdams(pr, gr, True)),
        ("plate", 90, 0.02, ht.Nu_vertical_plate_Churchill),
        ("plate", 180, 0.005, lambda pr, gr: ht.Nu_horizontal_plate_McAdams(pr, gr, False)),
    ],
)
def test_natural_convection_is_driven_by_the_wall_less_the_pool(shape, degrees, size, nusselt):
    from CoolProp.CoolProp import PropsSI

    sizes = {"diameter": 0.02, "length": 0.15, "inclination": math.radians(degrees)}
    case = make_case("water", 101325, shape=shape, subcooling=20, **sizes)
    superheat = np.array([-15.0, 0.0, 5.0])
    excess = superheat + 20
    film = case.state.temperature - 20 + excess / 2
    keys = ("D", "V", "L", "Prandtl", "isobaric_expansion_coefficient")
    rho, mu, k, prandtl, beta = (PropsSI(key, "T", film, "P", 101325, "Water") for key in keys)
    grashof = 9.80665 * beta * excess * size**3 * (rho / mu) ** 2
    expected = np.array(list(map(nusselt, prandtl, grashof))) * k / size * excess
    model = prepare("natural-convection", case)
    assert model.at_superheat(superheat).heat_flux == pytest.approx(expected, rel=2e-4)
    assert model.at_flux(expected).superheat == pytest.approx(superheat, abs=0.005)
