"""Arguments that several commands share."""

import math
from typing import Annotated

import typer

from ...config.errors import InputError

RigArgument = Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or the name of a preset.")]


def parse_speed(text: str) -> float | None:
    """A multiple of real time, or None for as fast as possible."""
    if text.strip().lower() == "max":
        return None
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not 0.1 <= speed < math.inf:
        raise InputError(f'--speed {text}: give a multiple of real time of at least 0.1, such as 300, or "max".')
    return speed
