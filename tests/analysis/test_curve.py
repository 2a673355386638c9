import numpy as np
import pytest

from boilrig.analysis.curve import bends, find_onset, hysteresis
from boilrig.config.errors import InputError


def convection(flux):
    return (flux / 400) ** 0.8


def boiling(flux):
    """Meets `convection` at 5 kW/m²."""
    return convection(5000) * (flux / 5000) ** (1 / 3)


def up(count):
    return ["up"] * count


def steps_between(flux, first, second):
    return abs(np.log(first / second)) / np.log(flux[1] / flux[0])


@pytest.mark.parametrize("count", [7, 10, 20, 40])
@pytest.mark.parametrize("seed", range(5))
def test_a_curve_that_only_bends_shows_the_onset_within_a_step(count, seed):
    flux = np.geomspace(500, 80_000, count)
    superheat = np.minimum(convection(flux), boiling(flux)) + np.random.default_rng(seed).normal(0, 0.02, count)
    onset = find_onset(flux, superheat, up(count))
    assert steps_between(flux, onset.heat_flux, 5000) <= 1
    assert onset.overshoot == 0


def test_a_wall_that_cools_shows_the_onset_and_the_overshoot():
    flux = [1000, 2000, 4000, 8000, 16000, 8000, 4000, 2000]
    superheat = [3.0, 5.2, 9.0, 7.0, 8.8, 7.0, 5.6, 4.4]
    onset = find_onset(flux, superheat, up(5) + ["down"] * 3)
    assert (onset.heat_flux, onset.superheat, onset.overshoot) == pytest.approx((4000, 9.0, 3.4))


def test_without_a_way_down_the_overshoot_comes_from_the_first_boiling_point():
    onset = find_onset([500, 1000, 8000, 16000], [6.0, 10.0, 8.0, 10.0], up(4))
    assert onset.overshoot == pytest.approx(10.0 - 8.0 / 2)


def test_a_subcooled_wall_convects_below_saturation():
    flux = np.geomspace(1000, 80_000, 14)
    superheat = np.minimum(convection(flux) - 15, 6 * (flux / 20_000) ** 0.3)
    onset = find_onset(flux, superheat, up(14), subcooling=15)
    assert steps_between(flux, onset.heat_flux, 17_800) <= 1  # (17 800 / 400)^0.8 - 15 = 5.8 = 6 (0.89)^0.3
    assert onset.superheat > 0


@pytest.mark.parametrize("regime", [convection, boiling])
@pytest.mark.parametrize("offset", [-0.1, 0.0, 0.1])
@pytest.mark.parametrize("count", [0, 1, 2, 10, 100])
def test_one_regime_alone_shows_no_onset(regime, offset, count):
    flux = np.geomspace(500, 80_000, count)
    superheat = regime(flux) + offset + np.random.default_rng(1).normal(0, 0.02, count)
    assert find_onset(flux, superheat, up(count)) is None


def test_the_way_down_shows_no_onset():
    flux = np.geomspace(80_000, 500, 10)
    assert find_onset(flux, np.minimum(convection(flux), boiling(flux)), ["down"] * 10) is None


def test_missing_points_and_a_second_cycle_are_passed_over():
    flux = [0, 1000, 2000, 3000, 4000, 8000, 1000, 2000]
    superheat = [0, 3.0, 5.2, np.nan, 9.0, 7.0, 3.0, 20.0]
    assert find_onset(flux, superheat, up(8)).heat_flux == 4000


def test_hysteresis_is_interpolated_on_log_axes_and_never_extrapolated():
    flux = [500, 2000, 3000, 9000, 4000, 1000]
    loop = hysteresis(flux, [2.0, 8.0, 7.5, 12.0, 8.0, 4.0], up(4) + ["down"] * 2)
    assert loop.heat_flux.tolist() == [2000, 3000]
    assert loop.difference == pytest.approx([8 - 4 * 2**0.5, 7.5 - 4 * 3**0.5])
    assert (loop.largest, loop.largest_at) == pytest.approx((8 - 4 * 2**0.5, 2000))


def test_a_step_taken_both_ways_counts_although_its_flux_differs_a_little():
    loop = hysteresis([1000, 2000, 1004], [3.0, 5.0, 3.5], ["up", "up", "down"])
    assert loop.largest == pytest.approx(-0.5)


def test_one_branch_has_no_hysteresis():
    assert hysteresis([1000, 2000], [3.0, 5.0], up(2)) is None
    assert hysteresis([], [], []) is None


def test_a_power_law_has_no_bends_even_with_noise():
    flux = np.geomspace(500, 80_000, 12)
    assert not bends(flux, boiling(flux) + 0.04 * (-1) ** np.arange(12), 0.05).any()


def test_the_miss_of_a_parabola_on_log_axes_is_known():
    x = np.array([0.0, 1.0, 2.0])
    misses = bends(1000 * np.exp(x), 10 * np.exp(-0.04 * x**2), 0.01)
    true_less_straight = 10 * (np.exp(-0.04 * np.array([0.25, 2.25])) - np.exp(-0.04 * np.array([0.5, 2.5])))
    assert misses == pytest.approx(true_less_straight, rel=0.01)


def test_bends_lie_beside_the_knee_whichever_way_the_branch_runs():
    flux = 5000 * 2.0 ** np.arange(-3, 4)
    superheat = np.minimum(convection(flux), boiling(flux))
    assert np.flatnonzero(bends(flux, superheat, 0.05)).tolist() == [2, 3]
    assert bends(flux[::-1], superheat[::-1], 0.05)[::-1] == pytest.approx(bends(flux, superheat, 0.05))


def test_bends_are_zero_where_log_axes_cannot_show_them():
    assert bends([0, 1000, 1000, 2000, 4000], [0, -1, 2, np.nan, 3], 0.05).tolist() == [0] * 4
    assert bends([], [], 0.05).size == 0


def test_columns_that_do_not_match_are_refused():
    with pytest.raises(InputError, match="one heat flux and one superheat"):
        bends([1, 2], [1], 0.05)
    with pytest.raises(InputError, match="direction"):
        hysteresis([1, 2], [1, 2], ["up", "sideways"])
