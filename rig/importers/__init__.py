"""Readers for other software's logs."""
