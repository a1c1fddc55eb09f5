"""Seen space: the places near the robot that some sensor has covered. Its edge is an obstacle."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.world.sensors.view import View

_SIGHT = 48  # cells from the robot that a view marks
_SIDE = 6 * _SIGHT  # cells a side of the grid, which travels with the robot
_DIAGONAL = 2**0.5


class Seen:
    """A grid of fixed size, so its memory is bounded on a drive of any length.

    `sight` is how far about the robot it is marked. The circle of radius `start`, about the place
    where the first view was taken, counts as seen.
    """

    def __init__(self, sight: float, start: float) -> None:
        self.cell, self._start = sight / _SIGHT, start
        steps = np.arange(-_SIGHT, _SIGHT + 1)
        self._offsets = (steps + 1j * steps[:, None]) * self.cell
        self.forget()

    def forget(self) -> None:
        """Begin again."""
        self._cells = np.zeros((_SIDE, _SIDE), bool)
        self._corner: complex | None = None  # the middle of cell [0, 0]
        self.edge = np.empty(0, complex)
        """The middles of the unseen cells that border on seen ones."""

    def add(self, view: View, center: complex) -> None:
        """Mark what a view covers, about the robot's centre.

        A failed beam covers its whole line: some lidars send zero for open space. Each beam counts
        for one cell more, so that the edge lies behind the walls and does not narrow a door.
        """
        is_first = self._corner is None
        window, middle = self._window(center)
        if is_first:
            window[np.abs(self._offsets + middle - center) <= self._start + self.cell] = True
        is_unseen = ~window
        distances, reaches = view.look(self._offsets[is_unseen] + middle)
        reaches = np.fmin(reaches, view.range_max)
        window[is_unseen] = (reaches >= 0.0) & (distances <= reaches + _DIAGONAL * self.cell)
        inner = window[1:-1, 1:-1]
        borders = window[2:, 1:-1] | window[:-2, 1:-1] | window[1:-1, 2:] | window[1:-1, :-2]
        self.edge = self._offsets[1:-1, 1:-1][borders & ~inner] + middle
        self._middle = middle

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the edge within reach of a centre."""
        if self._corner is None:
            return None
        edge = self.edge
        if abs(center - self._middle) + reach > (_SIGHT - 1) * self.cell:
            rim = self._offsets[[0, -1]], self._offsets[:, [0, -1]].T
            edge = np.append(edge, np.concatenate(rim) + self._middle)
        return Obstacles(edge).within(center, reach, time)

    def _window(self, center: complex) -> tuple[np.ndarray, complex]:
        """Return the cells in sight, and the middle one's place. Near its rim the grid moves on."""
        half = _SIDE // 2
        if self._corner is None:
            self._corner = center - half * complex(self.cell, self.cell)
        index = (center - self._corner) / self.cell
        column, row = round(index.real), round(index.imag)
        if max(abs(column - half), abs(row - half)) > _SIGHT:
            cells, self._cells = self._cells, np.zeros_like(self._cells)
            self._cells[_overlap(half - row), _overlap(half - column)] = cells[
                _overlap(row - half), _overlap(column - half)
            ]
            self._corner += complex(column - half, row - half) * self.cell
            column = row = half
        window = self._cells[row - _SIGHT : row + _SIGHT + 1, column - _SIGHT : column + _SIGHT + 1]
        return window, self._corner + complex(column, row) * self.cell


def _overlap(shift: int) -> slice:
    return slice(min(max(shift, 0), _SIDE), max(min(_SIDE + shift, _SIDE), 0))
