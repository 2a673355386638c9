"""`[import]`: how to read other software's logs."""

from typing import Literal

from .table import Table


class Importing(Table):
    time: str | None = None
    steps: Literal["per-file"] = "per-file"
