"""Boiling and convection correlations."""
