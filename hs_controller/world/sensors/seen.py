"""Seen space: the places near the robot that some sensor has covered. Its edge is an obstacle."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.sensors.view import View

_SIGHT = 48  # cells from the robot that a view marks
_SIDE = 6 * _SIGHT  # cells a side of the grid, which travels with the robot
_LEEWAY = 6  # cells that the robot moves before the marked window follows
_UNSEEN, _BACKING, _SEEN = range(3)  # what a cell is; a backing one lies just behind a surface
_DEPTH = 2.0  # cells behind a surface that back it
_COVER = 0.5**0.5  # cells of radius, that cover a cell


class Seen:
    """A grid of fixed size, so its memory is bounded on a drive of any length.

    `sight` is how far about the robot it is marked. The circle of radius `start`, about the place
    where the first view was taken, counts as seen.
    """

    def __init__(self, sight: float, start: float) -> None:
        self.cell, self._start = sight / (_SIGHT - _LEEWAY), start
        steps = np.arange(-_SIGHT, _SIGHT + 1)
        self._offsets = (steps + 1j * steps[:, None]) * self.cell
        self.forget()

    def forget(self) -> None:
        """Begin again."""
        self._cells = np.zeros((_SIDE, _SIDE), np.uint8)
        self._corner: complex | None = None  # the middle of cell [0, 0]
        self._middle = 0j  # of the marked window
        self._least = 0.0  # metres from there to the edge, or to the window's rim
        self._frame = ORIGIN  # of the grid, in the odometry's
        self._edge, self._radii = np.empty(0, complex), np.empty(0)

    @property
    def edge(self) -> np.ndarray:
        """The middles of the unseen cells that border on seen ones."""
        return self._edge if self._frame is ORIGIN else self._frame.place(self._edge)

    def shift(self, transform: Pose) -> None:
        """Move the whole grid."""
        self._frame = transform.compose(self._frame)

    def add(self, view: View, center: complex) -> None:
        """Mark what a view covers, about the robot's centre.

        An unseen cell is an obstacle as wide as itself, but one that backs a surface is a mere
        point, so that it does not narrow a door.
        """
        if self._frame is not ORIGIN:
            view, center = view.moved(self._frame.inverse()), self._frame.local(center)
        is_first = self._corner is None
        if not is_first and abs(center - self._middle) < _LEEWAY * self.cell:
            center = self._middle
            distances, reaches = view.look(self._edge)
            depths = (self._radii > 0.0) * (_DEPTH * self.cell)
            if not (distances <= reaches + depths).any():
                return  # to see anything new, a beam must cross the edge
        window, middle = self._window(center)
        if is_first:
            beyond = np.abs(self._offsets + middle - center) - self._start
            window[beyond <= self.cell] = _BACKING
            window[beyond <= 0.0] = _SEEN
        is_open = window != _SEEN
        distances, reaches = view.look(self._offsets[is_open] + middle)
        shown = (distances <= reaches).view(np.uint8) + (distances <= reaches + _DEPTH * self.cell)
        window[is_open] = np.maximum(window[is_open], shown)
        is_seen, inner = window == _SEEN, (slice(1, -1), slice(1, -1))
        is_edge = is_seen[2:, 1:-1] | is_seen[:-2, 1:-1] | is_seen[1:-1, 2:] | is_seen[1:-1, :-2]
        is_edge &= ~is_seen[inner]
        self._edge, self._middle = self._offsets[inner][is_edge] + middle, middle
        self._radii = (window[inner][is_edge] == _UNSEEN) * (_COVER * self.cell)
        self._least = float(np.abs(self._edge - middle).min(initial=_SIGHT * self.cell))

    def cells(self) -> tuple[np.ndarray, float, Pose]:
        """Return which cells are seen, their size, and the pose of the grid's corner."""
        corner = (self._corner or 0j) - complex(self.cell, self.cell) / 2
        return self._cells == _SEEN, self.cell, self._frame.compose(Pose(corner))

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the edge, if any is within reach. Where the marked window ends, so does sight."""
        if self._corner is None:
            return None
        reach += abs(center - self._frame.place(self._middle)) + self.cell
        if reach < self._least:
            return None
        if reach <= _SIGHT * self.cell:
            return Obstacles(self.edge, self._radii)
        rim = np.concatenate([self._offsets[[0, -1]], self._offsets[:, [0, -1]].T]).ravel()
        return Obstacles(
            np.append(self.edge, self._frame.place(rim + self._middle)),
            np.append(self._radii, np.zeros(len(rim))),
        )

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
