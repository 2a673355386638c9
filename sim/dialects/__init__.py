"""The instruments' wire dialects. Another package adds one by subclassing `Dialect`."""

from .base import Dialect

__all__ = ["Dialect"]
