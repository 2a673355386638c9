"""Loads a rig file that is still being put together."""

from dataclasses import replace
from pathlib import Path

from ...config.load import parse_rig, parse_toml, read_small_file
from ...config.rig import RigFile
from ..loading import Purpose, checks_for, load


def load_as_meant(name: str) -> tuple[RigFile, Purpose]:
    """A rig with a protocol is meant to heat, one with instruments to be read, and any other to reduce logs."""
    purpose: Purpose = "heat"
    if Path(name).is_file():
        tables = parse_toml(read_small_file(Path(name)), name)
        purpose = "heat" if "protocol" in tables else "read" if tables.get("instruments") else "reduce"
    return load(name, purpose), purpose


def load_uncalibrated(name: str) -> tuple[RigFile, str | None]:
    """A rig to be read without its calibration, and the name of that, which need not exist."""
    if not Path(name).is_file():
        return load(name, "read"), None
    rig_file = parse_rig(read_small_file(Path(name)), name, checks=checks_for("read"))
    table = rig_file.rig.thermocouples
    bare = rig_file.rig.model_copy(update={"thermocouples": table.model_copy(update={"calibration": None})})
    return replace(rig_file, rig=bare), table.calibration
