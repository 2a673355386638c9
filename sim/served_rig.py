"""The rig file of a served bench: the user's own, with new addresses."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from ..config.errors import InputError


@dataclass(frozen=True)
class Address:
    """Where an instrument is served, in the words of a rig file."""

    address: str
    adapter: str | None = None

    def __str__(self) -> str:
        return f"{self.address} through {self.adapter}" if self.adapter else self.address


def with_addresses(
    text: str, addresses: Mapping[str, Address], folder: Path | None = None, by_hand: Iterable[str] = ()
) -> str:
    """The text with these instruments moved and marked as simulated. Comments and everything else stay.

    `folder` is where the files that it names are, for a rig file that will be kept somewhere else.
    The manual instruments in `by_hand` are marked too.
    """
    document: Any = tomlkit.parse(text)
    for name, served in addresses.items():
        # Looked up afresh each time: a table written in dotted keys is only a view of the document.
        for key in ("visa", "parity", *(() if served.adapter else ("adapter",))):  # a pty has no parity
            if key in document["instruments"][name]:
                del document["instruments"][name][key]
        for key, value in (("address", served.address), ("adapter", served.adapter), ("simulated", True)):
            if value is not None:
                document["instruments"][name][key] = value
    for name in by_hand:
        document["instruments"][name]["simulated"] = True
    if folder is not None and (named := document.get("thermocouples", {}).get("calibration")):
        document["thermocouples"]["calibration"] = (folder / str(named)).resolve().as_posix()
    return document.as_string()


def check_new(path: Path, force: bool) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written. Give the name of a file in a folder that exists.")
    if path.exists() and not force:
        raise InputError(f"{path}: exists already. Choose another name, or replace it with --force.")


def write_whole(path: Path, text: str) -> None:
    """Whoever waits for the file to appear finds all of it."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".boilrig-") as folder:
            draft = Path(folder) / "rig"
            draft.write_text(text, encoding="utf-8", newline="")
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another place.") from None
