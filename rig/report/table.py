"""A table of the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    title: str
    unit: str = ""
    kind: Literal["number", "word", "text"] = "number"
    """Only text is wrapped."""


Cell = str | tuple[str, str]
"""Words, or a value with its expanded uncertainty."""


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    folded: bool = False
    """Whether it opens on a click, and is printed only when open."""

    @property
    def paired(self) -> list[bool]:
        """For each column, whether it has uncertainties, which get a cell of their own."""
        return [any(isinstance(row[n], tuple) and row[n][1] for row in self.rows) for n in range(len(self.columns))]
