"""The states of a run, and which may follow which."""

from typing import Literal

State = Literal[
    "prepare", "degas", "ramp-down", "rest", "approach", "ramp", "settle", "read", "hold", "manual",
    "finished", "stopped", "tripped",
]  # fmt: skip

FOLLOWERS: dict[State, tuple[State, ...]] = {
    "prepare": ("degas", "rest", "approach", "ramp", "settle", "finished"),
    "degas": ("ramp-down",),
    "ramp-down": ("rest", "approach", "ramp", "settle", "finished"),
    "rest": ("approach", "ramp", "settle", "finished"),
    "approach": ("ramp", "settle", "finished"),
    "ramp": ("settle",),
    "settle": ("read",),
    "read": ("ramp", "settle", "finished"),
}
"""When a state's work is done, the run goes to the first of its followers that the protocol calls for.

From any of them, the operator can go to `hold` or `manual` and back, or to `stopped`, and a trip goes to `tripped`.
"""

ENDS: tuple[State, ...] = ("finished", "stopped", "tripped")
STEPPING: tuple[State, ...] = ("ramp", "settle", "read")

DESCRIPTIONS: dict[State, str] = {
    "prepare": "Checking the pool",
    "degas": "Degassing",
    "ramp-down": "Ramping down",
    "rest": "Resting",
    "approach": "Bringing the surface back along its branch",
    "ramp": "Ramping",
    "settle": "Settling",
    "read": "Reading",
    "hold": "Holding until told to continue",
    "manual": "Power set by hand until told to continue",
    "finished": "Finished",
    "stopped": "Stopped",
    "tripped": "Tripped",
}
