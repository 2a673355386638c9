"""Runs the experiment and keeps it safe."""
