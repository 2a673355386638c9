"""Small rigs whose points can be worked out by hand, and a short way to reduce them."""

import numpy as np

from boilrig.analysis.reduction import Reducer, check_reduction
from boilrig.analysis.take import Take
from boilrig.config.load import parse_rig

TUBE = """kind = "tube"
diameter = "20 mm"
heated_length = "100 mm"
conductivity = "400 W/(m K)"
"""
BORE = """kind = "bore"
diameter = "16.64 mm"
outer_diameter = "18.99 mm"
heated_length = "40 mm"
conductivity = "200 W/(m K)"
"""
BLOCK = """kind = "block"
width = "10 mm"
conductivity = "400 W/(m K)"
"""
POOL = 'pool = { role = "pool", unit = "degC" }\n'
WATTS = 'watts = { role = "power", unit = "W" }\n'
BAROMETER = 'barometer = { role = "pressure", value = "101.325 kPa" }\n'


def bead(name, more):
    return f'{name} = {{ role = "wall", unit = "degC", {more} }}\n'


def beads_at(*millimetres):
    return "".join(bead(f"d{number}", f'depth = "{depth} mm"') for number, depth in enumerate(millimetres))


def rig_of(section, channels, more="", *, fluid='name = "water"\nsaturation = "pool"', files=None):
    text = f"[fluid]\n{fluid}\n[section]\n{section}\n[channels]\n{channels}\n{more}\n"
    return parse_rig(text, "rig.toml", files, [check_reduction])


def only(**bounds):
    """An `[uncertainty]` table of standard uncertainties, with all but these at zero."""
    zeros = dict.fromkeys(("thermocouple", "thermocouple_shared", "reference"), "0 K")
    zeros |= dict.fromkeys(("position", "dimensions", "level"), "0 mm")
    zeros |= dict.fromkeys(("conductivity", "power_reading", "resistance", "loss"), "0 %")
    zeros |= {"power_range": "0 W", "pressure": "0 Pa"}
    return "[uncertainty]\ncoverage = 1\n" + "".join(f'{key} = "{text}"\n' for key, text in (zeros | bounds).items())


def point_of(rig_file, *scans, step=1, **take):
    raw = np.array(scans, dtype=float)
    return Reducer(rig_file).point(Take(step, "up", "steady", 0.0, 0, len(raw) - 1, **take), np.arange(len(raw)), raw)
