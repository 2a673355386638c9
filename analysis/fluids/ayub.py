"""The liquid properties of Appendix 2 of Ayub's thesis (1986), corrected.

As printed, the viscosity of water is in lbm/(ft h), both expansion coefficients need the density in lbm/ft³, that of
R-113 has the wrong sign, and that of water has 1.81 for the 1.8 °F in a kelvin.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from ...config.units import ZERO_CELSIUS
from ..arrays import Floats
from .fluid import Property

_SOURCE = "Ayub 1986, Appendix 2, corrected"
_POUND_PER_CUBIC_FOOT = 16.02
_POUND_PER_FOOT_HOUR = 1 / 2419.09


def _fahrenheit(kelvin: Floats) -> Floats:
    return 1.8 * kelvin - 459.67


def _theta(kelvin: Floats) -> Floats:
    return (_fahrenheit(kelvin) - 50) / 50


def _polynomial(x: Floats, *coefficients: float) -> Floats:
    return np.asarray(Polynomial(coefficients)(x), dtype=float)


def _water_density(kelvin: Floats) -> Floats:
    return _polynomial(_theta(kelvin), 62.422, -0.21862, -0.21785, 0.01077) * _POUND_PER_CUBIC_FOOT


def _water_expansion(kelvin: Floats) -> Floats:
    slope = _polynomial(_theta(kelvin), 0.21862, 0.4357, -0.03231) / 50
    return 1.8 * slope * _POUND_PER_CUBIC_FOOT / _water_density(kelvin)


def _water_viscosity(kelvin: Floats) -> Floats:
    return 0.0115826 * np.exp(_polynomial(_theta(kelvin), 5.6036, -0.76097, 0.1245, -0.01133)) * _POUND_PER_FOOT_HOUR


def _water_conductivity(kelvin: Floats) -> Floats:
    return _polynomial(_theta(kelvin), 0.3392, 0.0275, -0.0034) * 1.72958


def _water_heat_capacity(kelvin: Floats) -> Floats:
    """From the Prandtl number, which is what he gives."""
    prandtl = np.exp(_polynomial(_theta(kelvin), 2.2279, -0.84747, 0.14015, -0.012083))
    return prandtl * _water_conductivity(kelvin) / _water_viscosity(kelvin)


def _r113_density(kelvin: Floats) -> Floats:
    return _polynomial(_fahrenheit(kelvin), 103.55, -0.0712, -0.0000636) * _POUND_PER_CUBIC_FOOT


def _r113_expansion(kelvin: Floats) -> Floats:
    return 1.8 * _polynomial(_fahrenheit(kelvin), 0.0712, 0.0001272) * _POUND_PER_CUBIC_FOOT / _r113_density(kelvin)


def _r113_viscosity(kelvin: Floats) -> Floats:
    return _polynomial(1.8 * kelvin, 10.48364, -0.03139, 0.00002443) * 1e-3


def _r113_conductivity(kelvin: Floats) -> Floats:
    return 0.0802 - 0.000205 * (kelvin - ZERO_CELSIUS)


def _r113_heat_capacity(kelvin: Floats) -> Floats:
    return _polynomial(kelvin, -2.68086, 0.0321075, -0.0000965643, 0.0000000999343) * 1000


def _relations(low: float, high: float, **functions: Callable[[Floats], Floats]) -> dict[str, Property]:
    def physical(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda kelvin: np.where((values := function(kelvin)) > 0, values, np.nan)

    return {f"liquid_{name}": Property(_SOURCE, physical(at), low, high) for name, at in functions.items()}


RELATIONS = {
    # 50 to 200 °F.
    "water": _relations(
        283.15,
        366.48,
        density=_water_density,
        expansion=_water_expansion,
        viscosity=_water_viscosity,
        conductivity=_water_conductivity,
        heat_capacity=_water_heat_capacity,
    ),
    # From the triple point to 609.6 °R, the only limit that he states.
    "R-113": _relations(
        236.93,
        338.67,
        density=_r113_density,
        expansion=_r113_expansion,
        viscosity=_r113_viscosity,
        conductivity=_r113_conductivity,
        heat_capacity=_r113_heat_capacity,
    ),
}
