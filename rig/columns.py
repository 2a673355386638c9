"""Rows of cells as lines of text."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], *, words: int = 1, indent: int = 0) -> list[str]:
    """The first `words` columns are set to the left, and the others, which hold numbers, to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([(cell.ljust if n < words else cell.rjust)(widths[n]) for n, cell in enumerate(row)] for row in rows)
    return [(" " * indent + "  ".join(cells)).rstrip() for cells in padded]
