"""Each user's private folder on the local disk, for what the processes of a run tell each other."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_state_path


def private_folder(name: str) -> Path:
    """A folder that only this user can open. `BOILRIG_STATE` moves them all."""
    root = Path(os.environ.get("BOILRIG_STATE") or user_state_path("boilrig", appauthor=False))
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = root / name
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def digest(text: str) -> str:
    """A short file name that stands for `text`."""
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()[:24]


def run_key(run: Path) -> str:
    """The same short name for every spelling of a run file's path."""
    return digest(os.path.normcase(os.path.realpath(run)))
