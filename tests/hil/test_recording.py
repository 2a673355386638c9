"""Wire traffic, as a driver test that needs no hardware. Nothing here changes an output."""

from boilrig.drivers.testing import replay_recording
from boilrig.rig.commissioning.readout import real_readout


def test_a_recording_of_the_wires_replays(hil_rig, tmp_path):
    with real_readout(hil_rig, record=tmp_path / "wires.jsonl") as readout:
        readout.scan()
    calls = len(readout.identities) + len(readout.scanner.batches)
    assert replay_recording(hil_rig.rig, tmp_path / "wires.jsonl") >= calls > 0
