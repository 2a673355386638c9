"""A real run is killed or frozen while it heats. With --rig, these need --allow-heating and --max-power."""

import pytest

from boilrig.rig import open_run
from boilrig.rig.commissioning.readout import real_readout
from boilrig.rig.records import Scan


@pytest.mark.parametrize("mishap", ["kill", "freeze"])
def test_the_guard_switches_off_and_saves_the_run(hil_capped, hil_run, mishap):
    hil_run.start()
    shown = sum(isinstance(record, Scan) for record in hil_run.records)
    getattr(hil_run, mishap)()
    assert "The guard has switched every heater off" in hil_run.wait_for_guard().text
    with real_readout(hil_capped) as readout:
        assert readout.supply_is_on() is False
        assert all(closed is False for _, closed in readout.relays())
    run = open_run(hil_run.path)
    assert run.status == "recovered"
    assert len(run.scans) >= shown > 0
