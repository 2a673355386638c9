"""Bringing a rig into service without heating it: `boilrig check` and `boilrig calibrate`."""
