"""What each kind of channel reads, and the errors that a seed draws."""

import math

import numpy as np
import pytest
from plants import Driven, perfect_preset, small_rig

from boilrig.config.presets import preset_names

AT_80_C = '[pool]\ntemperature = "80 degC"\n[thermocouples]\ntype = "T"\nreference = '


@pytest.mark.parametrize(
    ("channel", "raw"),
    [
        ('role = "pool"', 3.358e-3),  # NIST, type T
        ('role = "pool", unit = "mV", type = "K"', 3.267),
        ('role = "pool", unit = "V", scale = 0.01', 0.3358),
        ('role = "pool", unit = "degF"', 176.0),
        ('role = "pool", sensor = "rtd", offset = "0.4 K"', 79.6),
        ('role = "pool", scale = "10 K", offset = "20 degC"', 6.0),
        ('role = "reference", unit = "degC"', 80.0),
        ('role = "ambient", unit = "degC"', 23.0),
        ('role = "monitor", unit = "degC"', 23.0),
        ('role = "monitor"', 0.0),
        ('role = "power", unit = "kW"', 0.04),
        ('role = "voltage", scale = 10', 2.0),
        ('role = "current", unit = "mV", shunt = "0.01 ohm"', 20.0),
        ('role = "pressure", scale = "20 kPa", offset = "50 kPa"', 2.566),
        ('role = "level", unit = "mm"', 100.0),
        ('role = "interlock"', 1.0),
    ],
)
def test_a_channel_reads_in_its_raw_unit(channel, raw):
    rig = Driven(small_rig(f"it = {{ {channel} }}", tables=AT_80_C + '"ice"'))
    rig.plant.set_voltage(20)
    if "power" in channel:  # with a wattmeter the resistance is only nominal
        raw *= rig.plant.amps / 2
    within = 2e-3 if "pressure" in channel or "level" in channel else 4e-4
    assert np.mean([rig.plant.read("it") for _ in range(20)]) == pytest.approx(raw, rel=within)


def test_a_warm_junction_takes_away_its_voltage():
    channels = 'pool = { role = "pool" }\nblock = { role = "reference", sensor = "rtd" }'
    measured = Driven(small_rig(channels, tables=AT_80_C + '"block"')).plant
    assert measured.read("block") == pytest.approx(23.0)
    assert measured.read("pool") == pytest.approx(3.358e-3 - 0.911e-3, abs=1e-6)
    fixed = Driven(small_rig(channels, tables=AT_80_C + '"25 degC"')).plant
    assert fixed.terminal_volts("wall") == pytest.approx(3.358e-3 - 0.992e-3, abs=1e-6)


def test_offsets_are_added_to_the_named_channels():
    plant = Driven(small_rig('pool = { role = "pool", unit = "K" }', simulation='offsets = { wall = "-0.5 K" }')).plant
    assert plant.read("wall") - plant.read("pool") == pytest.approx(-0.5)


def test_a_seed_repeats_and_one_draw_does_not_shift_another():
    text = perfect_preset("ayub-water").replace('thermocouple = "0 K"', 'thermocouple = "0.1 K"')
    first, other = (Driven(text, seed=seed).plant.read("pool3") for seed in (1, 2))
    fewer = "\n".join(line for line in text.splitlines() if not line.startswith(("pool1", "wall2")))
    assert Driven(fewer.replace('position = "0 mm"', 'position = "1 mm"'), seed=1).plant.read("pool3") == first != other


def test_a_measured_barometer_drifts_and_a_constant_one_does_not():
    for channel, drifts in (('unit = "kPa"', True), ('value = "98 kPa"', False)):
        rig = Driven(small_rig(f'barometer = {{ role = "pressure", {channel} }}'))
        assert (np.ptp([rig.wait(1800).truth()["pressure_Pa"] for _ in range(4)]) > 5) == drifts


@pytest.mark.parametrize("name", preset_names())
def test_without_errors_the_reduction_finds_the_truth(name):
    rig = Driven(perfect_preset(name))
    area = rig.rig.section.area
    for level in rig.rig.protocol.steps[3::3]:
        rig.heat(level.watts(area, rig.rig.heater.resistance) / area, 600)
        values, truth = rig.point(40)
        for column in ("wall_C", "pool_C", "saturation_C", "superheat_K"):
            assert values[column] == pytest.approx(truth[column], abs=0.02)
        for column in ("power_W", "heat_flux_W_m2"):
            assert values[column] == pytest.approx(truth[column], rel=1e-3)


@pytest.mark.parametrize(
    ("source", "bound", "column", "spread"),
    [
        ("thermocouple", "0.2 K", "wall_C", 0.1),
        ("thermocouple_shared", "0.2 K", "wall_C", 0.1),
        ("reference", "0.2 K", "wall_C", 0.1 * 38.75 / 47.2),  # type T at 0 and 110 °C, µV/K
        ("position", "0.1 mm", "wall_C", 1.9894 * 0.05 / 8),  # Q / (2π k L) is 1.9894 K
        ("conductivity", "4 %", "wall_C", 0.44393 * 0.02),
        ("dimensions", "0.2 mm", "heat_flux_W_m2", 79_577 * math.hypot(0.1 / 20, 0.1 / 100)),
        ("power_reading", "2 %", "power_W", 5.0),
        ("power_range", "2 W", "power_W", 1.0),
        ("resistance", "2 %", "power_W", 5.0),
        ("pressure", "200 Pa", "saturation_C", 100 / 3640),  # water's vapour pressure rises 3640 Pa/K
        ("level", "20 mm", "saturation_C", 94 / 3640),
    ],
)
def test_each_source_is_drawn_with_half_its_bound(source, bound, column, spread):
    channels = 'volts = { role = "voltage" }\nbarometer = { role = "pressure", value = "101.325 kPa" }'
    tables = '[thermocouples]\ntype = "T"\nreference = "ice"'
    text = small_rig(channels, fluid='name = "water"\nlevel = "10 cm"', tables=tables, simulation='heater_lag = "1 s"')
    text = text.replace('unit = "K"', 'unit = "V"').replace(f'\n{source} = "0', f'\n{source} = "{bound}" # "')
    errors = []
    for seed in range(40):
        rig = Driven(text, seed=seed)
        rig.heat(79_577, 40)
        values, truth = rig.point(2)
        errors.append(values[column] - truth[column])
    # The spread of 40 draws is itself uncertain by 11 %.
    assert math.sqrt(np.mean(np.square(errors))) == pytest.approx(spread, rel=0.35)
