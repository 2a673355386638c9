import pytest

from boilrig.rig.commissioning.readout import real_readout


@pytest.fixture(scope="module")
def hil_readout(hil_rig):
    """Connected once for each file, since that takes a second or more. A test that needs the ports has its own file."""
    with real_readout(hil_rig) as readout:
        yield readout
