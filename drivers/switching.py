"""Switching a heater off: the same promise from every supply and relay."""

from collections.abc import Callable

from .links.turn import Turn
from .roles import LinkError, RefusedError


def confirm_off(turn: Turn, label: str, *attempts: Callable[[], bool]) -> None:
    """Each attempt sends "off" and returns whether the output is still on.

    A second one is needed because the first write to a connection that has died succeeds.
    """
    failure = LinkError(f"{label}: off is not confirmed.")
    with turn.urgently():
        for attempt in attempts:
            try:
                if not attempt():
                    return
                failure = RefusedError(f"{label}: it still reads back as on. The heater may be live.")
            except LinkError as error:
                failure = LinkError(f"{error} Off is not confirmed: the heater may be live.")
    raise failure


OVER_VOLTAGE = 1.1
"""The over-voltage level as a multiple of the voltage limit. Supplies ask for 5 % or more above their setting."""
