"""`[simulation]`: what the simulator needs to know beyond the rig itself. A real run ignores it."""

from .table import Table


class Simulation(Table):
    pass
