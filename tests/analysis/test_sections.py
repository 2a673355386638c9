import csv
import math

import numpy as np
import pytest
from reducing import BLOCK, POOL, WATTS, bead, beads_at, point_of, rig_of
from scipy.integrate import solve_ivp

from boilrig.config.load import parse_rig

LINE_SURFACES = [97.098, 97.825, 98.578, 99.251, 100.023, 101.037, 101.584, 101.361, 101.249, 101.191, 100.860]
LINE_FLUXES = [-1.349, -0.715, 0.227, 1.066, 2.759, 4.335, 7.779, 11.465, 15.456, 19.487, 23.881]
WATTS_IN = [6.08, 8.22, 8.51, 9.11, 10.77, 12.11, 17.52, 23.50, 28.72, 34.08, 40.52]
COPPER = '[["300 K", "401 W/(m K)"], ["400 K", "393 W/(m K)"], ["600 K", "379 W/(m K)"]]'


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def rod(data, examples):
    """The rig file of the boilerdata project's rod, and the last 60 scans of each of its steps."""
    text = (examples / "copper-rod.toml").read_text(encoding="utf-8")
    columns = [channel.column for channel in parse_rig(text).rig.measured.values()]
    logs = [rows_of(path)[-60:] for path in sorted((data / "boilerdata" / "2022-09-14").glob("*.csv"))]
    return text, [[[float(row[column]) for column in columns] for row in log] for log in logs]


def test_the_straight_line_through_a_real_rod(rod):
    text, steps = rod
    points = [point_of(parse_rig(text), *scans) for scans in steps]
    assert [point.values["wall_C"] for point in points] == pytest.approx(LINE_SURFACES, abs=0.001)
    assert [point.values["heat_flux_W_m2"] / 1e4 for point in points] == pytest.approx(LINE_FLUXES, abs=0.001)
    assert [point.values["power_W"] for point in points] == pytest.approx(WATTS_IN, abs=0.006)
    assert points[-1].values["energy_balance"] == pytest.approx(23.881 * 0.71256 / 40.52, rel=1e-3)
    assert "off the straight line" in points[-1].warnings[0]


@pytest.mark.parametrize("conductivity", ["published", '"391.8 W/(m K)"', COPPER])
def test_the_fin_model_gives_the_published_results(rod, data, conductivity):
    text, steps = rod
    text = text.replace('"block"', '"block"\nmodel = "fin"\ninsulated_length = "38.1 mm"')
    text = text.replace('"0.950 in"', '"0.950 in", uncertainty = "1 K"') + '[uncertainty]\nthermocouple = "2.2 K"'
    for scans, published in zip(steps, rows_of(data / "boilerdata" / "2022-09-14-results.csv"), strict=True):
        given = f'"{published["k"]} W/(m K)"' if conductivity == "published" else conductivity
        values = point_of(parse_rig(text.replace('"391.8 W/(m K)"', given)), *scans[-9:]).values
        assert values["wall_C"] == pytest.approx(float(published["T_s"]), abs=0.15)
        if conductivity != COPPER:  # a handbook's copper conducts better than the authors'
            assert values["heat_flux_W_m2"] / 1e4 == pytest.approx(float(published["q_s"]), abs=0.1)
            assert values["side_htc_W_m2K"] == pytest.approx(float(published["h_a"]), abs=0.5)


def test_a_straight_profile_needs_no_power_and_brings_no_warning():
    point = point_of(rig_of(BLOCK, beads_at(5, 10, 20) + POOL), [112.5, 115, 120, 100])
    assert (point.values["wall_C"], point.values["heat_flux_W_m2"]) == pytest.approx((110, 200_000))
    assert math.isnan(point.values["energy_balance"])
    assert point.warnings == []


def test_more_heat_out_than_in_is_warned_of():
    rig_file = rig_of(BLOCK, beads_at(5, 10, 20) + POOL + WATTS)
    assert point_of(rig_file, [112.5, 115, 120, 100, 20]).warnings == []
    assert "More heat leaves" in point_of(rig_file, [112.5, 115, 120, 100, 16]).warnings[0]


@pytest.mark.parametrize(("weights", "trust"), [("uncertainty", [1 / 0.1, 1 / 0.1, 1 / 0.5]), ("equal", None)])
def test_a_weighted_line_agrees_with_numpy(weights, trust):
    channels = beads_at(5, 10) + bead("poor", 'depth = "20 mm", uncertainty = "0.5 K"') + POOL
    values = point_of(rig_of(f'{BLOCK}weights = "{weights}"', channels), [112.5, 115, 121, 100]).values
    slope, intercept = np.polyfit([0.005, 0.01, 0.02], [112.5, 115, 121], 1, w=trust)
    assert (values["wall_C"], values["heat_flux_W_m2"]) == pytest.approx((intercept, 400 * slope))


def test_one_depth_gives_no_gradient_but_serves_with_the_power():
    assert math.isnan(point_of(rig_of(BLOCK, beads_at(5, 5, 9) + POOL), [112, 113, math.nan, 100]).values["wall_C"])
    values = point_of(rig_of(BLOCK + 'heat_flux = "power"', beads_at(5) + POOL + WATTS), [112.5, 100, 20]).values
    assert (values["wall_C"], values["heat_flux_W_m2"]) == pytest.approx((110, 200_000))


def integrated_rod(conductivity, side, depths):
    """Celsius down a 10 mm square rod with 110 °C and 20 kW/m² at its face, insulated for 10 mm, in air at 20 °C."""

    def slopes(depth, state):
        celsius, flux = state
        return flux / conductivity(celsius), 400 * side * (celsius - 20) * (depth > 0.01)

    metres = np.array(depths) / 1000
    return solve_ivp(slopes, (0, metres[-1]), (110, 2e4), t_eval=metres, rtol=1e-10, atol=1e-10, max_step=0.002).y[0]


STEEL = BLOCK.replace('"400 W/(m K)"', '[["0 degC", "14 W/(m K)"], ["400 degC", "20 W/(m K)"]]')
FIN = 'model = "fin"\ninsulated_length = "10 mm"\n'
AIR = 'air = { role = "ambient", value = "20 degC" }'


@pytest.mark.parametrize(
    ("section", "conductivity", "side", "within"),
    [
        (STEEL, lambda celsius: 14 + 0.015 * celsius, 0, 1e-4),
        (BLOCK.replace("400", "15") + FIN, lambda _: 15, 30, 1e-3),
        (BLOCK.replace("400", "15") + FIN + 'side_coefficient = "30 W/(m^2 K)"', lambda _: 15, 30, 1e-3),
        (STEEL + FIN, lambda celsius: 14 + 0.015 * celsius, 30, 0.1),
    ],
)
def test_profiles_against_a_numerical_integration(section, conductivity, side, within):
    depths = (4, 12, 20, 30, 40)
    point = point_of(
        rig_of(section, beads_at(*depths) + POOL + AIR), [*integrated_rod(conductivity, side, depths), 100]
    )
    assert point.values["wall_C"] == pytest.approx(110, abs=within)
    assert point.values["heat_flux_W_m2"] == pytest.approx(2e4, rel=within / 10)
    assert point.values.get("side_htc_W_m2K", 0) == pytest.approx(side, rel=within / 5)


def test_a_cold_rod_is_no_trouble_to_the_fin_model():
    values = point_of(rig_of(BLOCK + FIN, beads_at(4, 12, 20, 30) + POOL + AIR), [20, 20, 20, 20, 20]).values
    assert (values["wall_C"], values["heat_flux_W_m2"]) == pytest.approx((20, 0), abs=1e-6)
