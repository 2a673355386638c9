"""What boilrig asks of every driver, tried on the instrument itself. Nothing here changes an output."""

import numpy as np


def outputs(readout):
    return readout.supply_is_on(), dict(readout.relays())


def test_an_instrument_can_be_connected_again_without_changing_an_output(hil_readout, hil_drivers, hil_instrument):
    driver, before = hil_drivers[hil_instrument], outputs(hil_readout)
    assert hil_readout.identities[hil_instrument].strip()
    assert driver.connect() == hil_readout.identities[hil_instrument]
    driver.close()
    assert driver.connect() == hil_readout.identities[hil_instrument]
    assert outputs(hil_readout) == before


def test_a_meter_gives_each_terminal_its_own_reading_in_any_order(hil_rig, hil_drivers, hil_meter):
    channels = [one for one in hil_rig.rig.measured.values() if one.source.instrument == hil_meter and not one.exclude]
    terminals, meter = [one.source.terminal for one in channels], hil_drivers[hil_meter]
    usual = np.array([meter.read(terminals) for _ in range(3)])
    assert usual.shape == (3, len(terminals))
    assert np.isfinite(usual).all(), f"an overload or open input among {terminals}"
    resolution = [2e-5 / one.gain[0] if one.is_thermocouple_voltage else 0.05 for one in channels]
    allowed = 5 * np.ptp(usual, axis=0) + 0.02 * abs(usual[-1]) + np.abs(resolution)
    backwards = meter.read(terminals[::-1])[::-1]
    one_by_one = [meter.read([terminal])[0] for terminal in terminals]
    for readings in (backwards, one_by_one):
        assert (abs(readings - usual[-1]) <= allowed).all(), f"{terminals}: {readings} after {usual[-1]}"


def test_each_switch_says_whether_it_is_on(hil_rig, hil_drivers):
    rig = hil_rig.rig
    wired = [name for name, table in rig.instruments.items() if table.model != "manual"]
    states = [hil_drivers[name].is_on() for name in wired if name == rig.heater.supply]
    states += [hil_drivers[name].is_closed(terminal) for name, terminal in rig.pool.heaters if name in wired]
    assert all(isinstance(state, bool) for state in states)
