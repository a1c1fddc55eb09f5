"""The trace: a row of true values for each robot and each period."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import TextIO

import numpy as np

MAX_ROWS = 5_000_000

Columns = dict[str, np.ndarray]


class Trace:
    """Rows in memory. In a fleet, the robots' rows alternate in the order of `robots`."""

    def __init__(self, columns: Sequence[str], robots: Sequence[str] = ()) -> None:
        self.columns = list(columns)
        self.robots = list(robots)
        self._values = array("d")
        self.add = self._values.fromlist

    def __len__(self) -> int:
        """The number of whole rows, for all robots alike."""
        count = len(self._values) // len(self.columns)
        return count - count % (len(self.robots) or 1)

    def by_robot(self) -> list[Columns]:
        """Return each robot's columns by name."""
        width, count = len(self.columns), len(self.robots) or 1
        rows = np.array(self._values)[: len(self) * width].reshape(-1, width)
        return [dict(zip(self.columns, rows[i::count].T, strict=True)) for i in range(count)]

    def write(self, file: TextIO, first: int = 0) -> None:
        """Append the rows from one on, as CSV."""
        width, robots = len(self.columns), self.robots
        if not file.tell():
            file.write(",".join(self.columns + ["robot"] * bool(robots)) + "\n")
        form = ",".join(["%.10g"] * width)
        for i in range(first, len(self)):
            end = f",{robots[i % len(robots)]}\n" if robots else "\n"
            file.write(form % tuple(self._values[i * width : (i + 1) * width]) + end)
        file.flush()
