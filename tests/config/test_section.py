import math

import pytest

from boilrig.config.errors import RigError
from boilrig.config.load import parse_rig


def section(kind, keys, conductivity='"400 W/(m K)"'):
    return parse_rig(
        f'fluid.name = "water"\n[section]\nkind = "{kind}"\nconductivity = {conductivity}\n{keys}'
    ).rig.section


@pytest.mark.parametrize(
    ("keys", "area", "perimeter"),
    [
        ('diameter = "2 m"', math.pi, 2 * math.pi),
        ('width = "2 m"', 4, 8),
        ('width = "2 m"\nlength = "3 m"', 6, 10),
        ('area = "4 m^2"', 4, 8),
    ],
)
def test_the_shapes_of_a_block(keys, area, perimeter):
    block = section("block", keys)
    assert (block.size, block.area, block.perimeter) == pytest.approx((2, area, perimeter))


@pytest.mark.parametrize(
    "keys", ["", 'length = "1 m"', 'diameter = "1 m"\narea = "1 m^2"', 'area = "1 m^2"\nlength = "1 m"']
)
def test_a_block_has_one_shape(keys):
    with pytest.raises(RigError, match="in one way"):
        section("block", keys)


def test_a_named_tube_fills_in_what_is_not_given():
    tube = section("tube", 'tube = "gewa-t19d"\nheated_length = "142.513 mm"')
    assert (tube.tube, tube.root_diameter, tube.area) == ("T19D", 0.0232, pytest.approx(113.72e-4, abs=1e-6))
    assert section("tube", 'tube = "T19D"\ndiameter = "26 mm"\nheated_length = "1 m"').diameter == pytest.approx(0.026)
    with pytest.raises(RigError, match=r'section\.tube: There is no tube "T19Z"') as caught:
        section("tube", 'tube = "T19Z"\nheated_length = "1 m"')
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    "table",
    ['[["400 K", "390 W/m K"], ["300 K", "400 W/m K"]]', '{ "300 K" = "400 W/m K", "126.85 °C" = "3.9 W/cm K" }'],
)
def test_a_conductivity_table_is_interpolated_and_held_at_its_ends(table):
    block = section("block", 'width = "1 cm"', table)
    assert [block.conductivity_at(kelvin) for kelvin in (200, 325, 400, 900)] == pytest.approx([400, 397.5, 390, 390])


@pytest.mark.parametrize(
    "table", ["400", '"0 W/m K"', "[]", '["1 W/m K", "2 W/m K"]', '[["300 K", "1 W/m K"], ["300 K", "2 W/m K"]]']
)
def test_a_faulty_conductivity_is_reported(table):
    with pytest.raises(RigError, match=r"section\.conductivity"):
        section("block", 'width = "1 cm"', table)
