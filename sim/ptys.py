"""Pseudo-terminals, which stand in for serial ports. Windows has none."""

import os
import sys


def open_pty() -> tuple[int, int, str] | None:
    """The master, which does not block, the slave, and the slave's path; None where the system has no ptys."""
    if sys.platform == "win32":
        return None
    import tty

    try:
        master, slave = os.openpty()
    except OSError:
        return None
    tty.setraw(slave)
    os.set_blocking(master, False)
    return master, slave, os.ttyname(slave)
