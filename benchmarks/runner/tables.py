"""Figures as a table in Markdown."""

from __future__ import annotations

import math

from benchmarks.runner.experiment import Figures


def shown(value: float | None, digits: int = 3) -> str:
    """Return a count whole, and any other number to some significant digits."""
    if value is None:
        return ""
    if isinstance(value, int) or (math.isfinite(value) and abs(value) >= 10**digits):
        return f"{round(value):,}"
    return f"{value:.{digits}g}"


def table(figures: Figures, is_aligned: bool = False) -> str:
    """Return the table. One that `is_aligned` can be read as plain text."""
    columns = list(dict.fromkeys(column for own in figures.values() for column in own))
    lines = [["", *columns], ["-", *["-:"] * len(columns)]]
    lines += [[row, *(shown(own.get(c)) for c in columns)] for row, own in figures.items()]
    first, *widths = (max(map(len, cells)) * is_aligned for cells in zip(*lines, strict=True))
    rows = ([name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in lines)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
