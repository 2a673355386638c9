"""Runs pool-boiling experiments."""

__version__ = "0.1.0"
