"""The plant against hand calculations."""

import math

import numpy as np
import pytest
from plants import TUBE, Driven, small_rig

from boilrig.config.errors import InputError

ROD = 'kind = "block"\ndiameter = "10 mm"\nconductivity = "400 W/(m K)"'
BORE = TUBE.replace("tube", "bore") + '\nouter_diameter = "24 mm"\nloss_conductance = "0.1 W/K"'
POOL = 'pool = { role = "pool", unit = "K" }'


def surface(truth):
    return truth["wall_C"] + 273.15


def test_a_tube_conducts_radially():
    rig = Driven(small_rig())
    truth = rig.heat(500 / (math.pi * 0.02 * 0.1))
    assert truth["power_W"] == pytest.approx(500)
    assert truth["heat_flux_W_m2"] == pytest.approx(79_577.5)
    assert rig.plant.read("wall") - surface(truth) == pytest.approx(0.44393, abs=1e-4)  # 500 ln 1.25 / (2π 400 × 0.1)


def test_a_plain_surface_follows_cooper():
    assert Driven(small_rig()).heat(100e3)["htc_W_m2K"] == pytest.approx(9531, rel=0.01)


def test_a_bore_is_cooler_than_its_beads_and_loses_what_its_loss_channel_says():
    rig = Driven(small_rig('loss = { role = "loss", unit = "K" }', section=BORE, wall='radius = "11 mm"'))
    truth = rig.heat(50e3)
    lost = 0.1 * rig.plant.read("loss")
    assert lost > 0.5
    assert truth["heat_flux_W_m2"] * math.pi * 0.02 * 0.1 == pytest.approx(truth["power_W"] - lost)
    drop = (truth["power_W"] - lost) * math.log(1.1) / (2 * math.pi * 400 * 0.1)
    assert rig.plant.read("wall") - surface(truth) == pytest.approx(drop, abs=1e-4)


def test_a_block_has_a_straight_profile():
    rig = Driven(small_rig(section=ROD, wall='depth = "20 mm"'))
    truth = rig.heat(400e3, 800)
    assert rig.plant.read("wall") - surface(truth) == pytest.approx(20.0, abs=1e-3)


def test_a_bare_rod_follows_the_fin_equation():
    fin = ROD + '\nmodel = "fin"\ninsulated_length = "38 mm"\nside_coefficient = "20 W/(m^2 K)"'
    rig = Driven(small_rig(section=fin, wall='depth = "100 mm"'))
    truth = rig.heat(300e3, 8000)
    slope, m, bare = truth["heat_flux_W_m2"] / 400, math.sqrt(2 * 20 / (400 * 0.005)), 0.062
    above_air = surface(truth) + slope * 0.038 - 298.15
    expected = 298.15 + above_air * math.cosh(m * bare) + slope / m * math.sinh(m * bare)
    assert truth["heat_flux_W_m2"] < 0.8 * 300e3
    assert rig.plant.read("wall") == pytest.approx(expected, abs=0.01)


def test_the_wall_settles_with_the_time_constant_of_its_heat_capacity():
    given = 'heat_capacity = "5000 J/K"\nheater_lag = "0.1 s"\ncurve = [["5 K", "25 kW/m^2"], ["10 K", "50 kW/m^2"]]'
    rig = Driven(small_rig(simulation=given))
    rig.heat(30e3, 4000)
    rig.plant.set_voltage(rig.plant.volts * 1.2)
    wall = rig.trace("wall", 3000, every=100)
    # 5000 J/K and a heater of 15 J/K, over 5 kW/(m² K) on 62.8 cm², is 159.6 s. The wall's own resistance adds 2 s.
    assert 100 / math.log((wall[-1] - wall[1]) / (wall[-1] - wall[2])) == pytest.approx(161.6, rel=0.01)


def test_a_blanketed_wall_warms_as_its_heat_capacity_dictates_and_quenches_after_the_cut():
    rig = Driven(small_rig(simulation='heat_capacity = "100 J/K"\nheater_lag = "100 s"'), "crisis@1200")
    rig.heat(500 / rig.rig.section.area, 1200)
    wall = rig.trace("wall", 2)
    assert rig.plant.crisis_at == 1200
    assert wall[2] - wall[1] == pytest.approx(5.0, rel=0.05)
    assert rig.heat(0, 1200)["superheat_K"] < 0
    assert rig.heat(100e3, 1200)["superheat_K"] == pytest.approx(10.5, abs=0.1)


def test_the_readings_show_a_crisis_from_its_first_moments():
    rig = Driven("ayub-water", "crisis@240.3")
    rig.heat(60e3)
    rates = np.diff(rig.trace("wall7", 3, every=0.1)) / 0.1
    assert abs(rates[:3]).max() < 0.5
    assert rates[10:] == pytest.approx(682 / 165, rel=0.2)  # 48 cm³ of copper


def test_the_onset_takes_seconds_and_happens_once():
    rig = Driven("ayub-r113")
    rig.heat(0.98 * rig.plant.onset_flux)
    rig.plant.set_voltage(rig.plant.volts * 1.02)
    wall = rig.trace("wall1", 600)
    peak = wall.argmax()
    assert wall[peak] - wall[peak + 2] < 1.0 < wall[peak] - wall[peak + 30]
    assert np.ptp(wall[peak + 90 :]) < 0.1


def test_the_pool_droops_with_the_auxiliary_heaters_off_less_so_at_high_flux_and_recovers():
    rig, droops = Driven("ayub-water"), []
    for flux in (0, 80e3):
        before = rig.heat(flux)
        rig.auxiliary(False)
        droops.append((before["pool_C"] - rig.wait(100).truth()["pool_C"]) / 100)
        rig.auxiliary(True)
        assert rig.wait(30).truth()["pool_C"] == pytest.approx(before["pool_C"], abs=0.005)
    assert droops[0] == pytest.approx(0.0012, rel=0.05)
    assert 0 < droops[1] < droops[0] / 2


def test_the_auxiliary_heaters_help_the_wall_a_little():
    rig = Driven("ayub-r113")
    on = rig.heat(2e3)
    rig.auxiliary(False)
    off = rig.wait(60).truth()
    assert 0.01 < (off["wall_C"] - off["pool_C"]) - (on["wall_C"] - on["pool_C"]) < 0.06


def test_a_subcooled_pool_can_be_held_at_the_highest_step():
    assert Driven("reinaldo").heat(45e3, 2000)["pool_C"] == pytest.approx(40, abs=0.02)


def test_without_auxiliary_heaters_the_pool_is_held_for_us():
    rig = Driven(small_rig(POOL, fluid='name = "water"\nlevel = "10 cm"', simulation='pressure = "29 inHg"'))
    truth = rig.wait(3600).truth()
    assert truth["saturation_C"] == pytest.approx(99.3663, abs=0.001)
    assert rig.plant.read("pool") == rig.plant.read("wall") == pytest.approx(273.15 + 99.3663 - 0.25, abs=0.001)


def test_the_heater_is_a_few_per_cent_from_nominal_and_rises_as_it_warms():
    rig, ohms = Driven("ayub-water"), []
    for flux in (1e3, 80e3):
        rig.heat(flux)
        ohms.append(rig.plant.volts / rig.plant.amps)
    assert 0 < abs(ohms[0] / 57.6 - 1) < 0.04
    assert 1.01 < ohms[1] / ohms[0] < 1.04


def test_reading_changes_nothing():
    quiet, busy = Driven("ayub-r113", seed=3), Driven("ayub-r113", seed=3)
    for volts in (80, 200, 60):
        quiet.plant.set_voltage(volts)
        busy.plant.set_voltage(volts)
        quiet.wait(16)
        busy.trace("wall2", 16, every=1 / 16)
        assert busy.plant.read("wall1") == quiet.plant.read("wall1")
        assert busy.truth() == quiet.truth()


@pytest.mark.parametrize("fluid", ["ethanol", "R-134a", "nitrogen"])
def test_other_fluids_boil_and_overshoot_from_the_rig_file_alone(fluid):
    rig = Driven(small_rig(fluid=f'name = "{fluid}"'))
    flux = 0.9 * rig.plant.onset_flux
    up = rig.heat(flux, 2000)
    rig.heat(rig.plant.peak_flux / 2)
    assert up["superheat_K"] - rig.heat(flux, 2000)["superheat_K"] == pytest.approx(3.0, abs=0.05)
    assert rig.plant.crisis_at is None


def test_a_fluid_with_nothing_but_a_saturation_line_needs_only_its_peak_flux():
    rows = '[{ temperature = "40 degC", pressure = "55 kPa" }, { temperature = "70 degC", pressure = "155 kPa" }]'
    fluid = f'name = "mine"\ntable = {rows}'
    with pytest.raises(InputError, match=r"simulation\.peak_flux"):
        Driven(small_rig(fluid=fluid))
    with pytest.raises(InputError, match=r"simulation\.pressure: mine has no saturation state at 500 kPa"):
        Driven(small_rig(fluid=fluid, simulation='pressure = "5 bar"'))
    assert 10 < Driven(small_rig(fluid=fluid, simulation='peak_flux = "150 kW/m^2"')).heat(50e3)["superheat_K"] < 30


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ('curve = [["4 K", "45 kW/m^2"], ["3 K", "60 kW/m^2"]]', "must both rise"),
        ('curve = [["45 kW/m^2", "4 K"]]', "not a unit for a temperature difference"),
        ('offsets = { wal = "0.3 K" }', 'simulation.offsets.wal: .*Did you mean "wall"'),
    ],
)
def test_a_faulty_simulation_table_is_explained(given, said):
    with pytest.raises(InputError, match=said):
        Driven(small_rig(simulation=given))
