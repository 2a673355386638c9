"""`[plot]` and `[correlations]`: what the boiling curve is set against."""

from .table import Number, Table


class Plot(Table):
    correlations: tuple[str, ...] = ("rohsenow", "cooper", "natural-convection")


class Correlations(Table):
    """Constants of the correlations."""

    csf: Number | None = None
    s: Number | None = None
    ctb: Number | None = None
    surface: str | None = None
