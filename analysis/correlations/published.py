"""The constants and fluid properties that the papers tabulate."""

import importlib
from functools import cache

HAMEED = {
    "nichrome": {"r3": 19145.12, "r4": -1.300},
    "copper": {"r3": 5438.43, "r4": -0.758},
    "brass": {"r3": 4383.20, "r4": -0.132},
    "stainless-steel": {"r3": 4944.28, "r4": -0.470},
}
HAMEED_ROHSENOW = {
    "nichrome": {"r3": 0.0019, "r1": 0.684},
    "copper": {"r3": 0.0080, "r1": 0.256},
    "brass": {"r3": 0.0045, "r1": 0.228},
    "stainless-steel": {"r3": 0.0093, "r1": 0.300},
}
"""Hameed's Table 3."""

TARRAD_C: dict[tuple[str | None, str], float] = {
    ("low-fin", "R-113"): 0.07877,
    ("low-fin", "n-pentane"): 0.09040,
    ("low-fin", "ethanol"): 0.04267,
    ("low-fin", "water"): 0.01642,
    ("low-fin", "R-11"): 0.04142,
    ("gewa-t", "R-113"): 0.11796,
    ("gewa-t", "n-pentane"): 0.07916,
    ("gewa-t", "ethanol"): 0.04638,
    ("gewa-t", "water"): 0.01994,
    ("gewa-t", "p-xylene"): 0.28392,
}
"""Tarrad's Table 4."""

_TARRAD_COLUMNS = ("liquid_density", "liquid_heat_capacity", "liquid_conductivity", "latent_heat", "surface_tension")
TARRAD_PROPERTIES: dict[str, dict[str, float]] = {
    fluid: dict(zip(_TARRAD_COLUMNS, row, strict=True))
    for fluid, row in {
        "R-113": (1507.42, 980.0, 0.07, 147e3, 0.0159),
        "n-pentane": (610.598, 2376.0, 0.1096, 356.3e3, 0.012),
        "ethanol": (736.45, 3020.2, 0.15147, 823.83e3, 0.0177),
        "water": (958.4, 4219.0, 0.681, 2257e3, 0.0589),
        "R-11": (1479.4, 870.3, 0.08898, 180.33e3, 0.018),
        "p-xylene": (752.0, 1759.0, 0.11, 337.195e3, 0.00476),
    }.items()
}
"""Tarrad's Table 3. Some are wrong (p-xylene has σ = 0.0163 N/m), but his constants make up for that."""

GEWA_T = {
    "water": {"ct": 127.79, "cq": 3.0, "k": 0.681, "n0": -42.94, "n1": 40.96, "n2": -2.53},
    "R-113": {"ct": 32.14, "cq": 3.0, "k": 0.0723, "n0": -32.13, "n1": 20.25, "n2": 0.85},
}
GEWA_T_SUPERHEATS = {"water": (1.13, 5.0), "R-113": (1.5, 7.6)}
"""From the first active site to the end of Ayub's data."""

NAKAYAMA = {"ct1": 3.13, "ct2": 277.0, "cb": 0.442, "c3": 3.172, "cq": 1.95, "c0": 0.0}
NAKAYAMA_PROPERTIES = {
    "R-11": {
        "temperature": 296.78,
        "liquid_density": 1479.4,
        "vapour_density": 101332 / (56.3 * 296.78),
        "latent_heat": 179.8e3,
        "surface_tension": 0.018,
        "liquid_conductivity": 0.08898,
    }
}
"""Those of Ayub's Appendix 5, where the vapour is an ideal gas with R = 56.3 J/(kg K)."""

CRYOGENS = (
    *("nitrogen", "oxygen", "argon", "neon", "helium", "hydrogen", "para hydrogen", "deuterium", "methane", "ethane"),
    *("krypton", "air"),
)


@cache
def gorenflo_h0() -> dict[str, float]:
    """h at 20 kW/m², pr = 0.1 and Ra = 0.4 µm by CAS number: the VDI Heat Atlas's table of 1993, as `ht` holds it."""
    return importlib.import_module("ht.boiling_nucleic").h0_Gorenflow_1993
