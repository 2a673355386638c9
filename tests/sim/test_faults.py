from pathlib import Path

import pytest

from boilrig.config.errors import InputError
from boilrig.sim.faults import FAULTS, Fault, parse_fault


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("crisis@20min", Fault("crisis", 1200)),
        ("open-thermocouple:wall 3@600", Fault("open-thermocouple", 600, "wall 3")),
        (" Disk_Full @ 1,5 h ", Fault("disk-full", 5400)),
        ("timeout:scanner@0", Fault("timeout", 0, "scanner")),
        ("freeze@1e2", Fault("freeze", 100)),
    ],
)
def test_a_fault_as_typed(text, fault):
    assert parse_fault(text) == fault
    assert parse_fault(str(fault)) == fault


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("crisis", "NAME@TIME"),
        ("crisis@", "NAME@TIME"),
        ("crises@5", 'Did you mean "crisis"'),
        ("crisis:wall1@5", "takes no channel"),
        ("crisis@5 kg", "not a unit for a time"),
        ("crisis@20m", "not a unit for a time"),
        ("crisis@-5", "cannot be negative"),
        ("crisis@nan", "number"),
    ],
)
def test_a_mistyped_fault_is_explained(text, said):
    with pytest.raises(InputError, match=said):
        parse_fault(text)


def test_every_listed_fault_can_be_asked_for():
    assert [parse_fault(f"{name}@1").name for name in FAULTS] == list(FAULTS)


def test_the_manual_lists_every_fault_as_the_help_does():
    page = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8").replace("`", "")
    assert [name for name, line in FAULTS.items() if f"| {name} | {line} |" not in page] == []
