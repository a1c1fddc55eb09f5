"""Seen space: the places near the robot that some sensor has covered. Its edge is an obstacle."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.sensors.view import View

_SIGHT = 48  # cells from the robot that a view marks
_SIDE = 6 * _SIGHT  # cells a side of the grid, which travels with the robot
_LEEWAY = 6  # cells that the robot moves before the marked window follows
_UNSEEN, _BACKING, _SEEN = range(3)  # what a cell is; a backing one lies just behind a surface
_DEPTH = 2.0  # cells behind a surface that back it
_COVER = 0.5**0.5  # cells of radius, that cover a cell
_INNER = np.pad(np.ones((2 * _SIGHT - 1,) * 2, bool), 1)  # the window without its rim


class Seen:
    """A grid of fixed size, so its memory is bounded on a drive of any length.

    `sight` is how far about the robot it is marked. The circle of radius `start`, about the place
    where the first view was taken, counts as seen.
    """

    def __init__(self, sight: float, start: float) -> None:
        self._scale(sight, start)
        self.forget()

    def forget(self) -> None:
        """Begin again."""
        self._cells = np.zeros((_SIDE, _SIDE), np.uint8)
        self._corner: complex | None = None  # the middle of cell [0, 0]
        self._middle = 0j  # of the marked window
        self._least = 0.0  # metres from there to the edge, or to the window's rim
        self._frame = ORIGIN  # of the grid, in the odometry's
        self._edge = np.empty(0, complex)
        self._radii = np.empty(0)
        self._start_circle = 0j, 0.0
        self._is_provisional = False  # whether it rests on single views

    def resize(self, sight: float, start: float) -> None:
        """Take another sight. A new cell is seen only if the old cells about its middle were."""
        cell, cells, corner = self.cell, self._cells, self._corner
        self._scale(sight, start)
        if corner is None or self.cell == cell:
            return
        self._corner = self._middle - _SIDE // 2 * complex(self.cell, self.cell)
        steps, offset = np.arange(_SIDE) * (self.cell / cell), (self._corner - corner) / cell
        columns, rows = (
            np.floor(steps + each).clip(-1, _SIDE - 1).astype(int) + 1
            for each in (offset.real, offset.imag)
        )
        padded = np.pad(cells, 1)
        about = [padded[np.ix_(rows + i, columns + j)] for i in (0, 1) for j in (0, 1)]
        self._cells = np.minimum.reduce(about)
        window, middle = self._window(self._middle)
        self._mark_start(window, middle)
        self._find_edge(window.flatten(), middle)

    @property
    def edge(self) -> np.ndarray:
        """The middles of the unseen cells that border on seen ones."""
        return self._edge if self._frame is ORIGIN else self._frame.place(self._edge)

    @property
    def reach(self) -> float:
        """Metres from the robot within which its edge is kept."""
        return (_SIGHT + _LEEWAY) * self.cell * 2**0.5

    def shift(self, transform: Pose) -> None:
        """Move the whole grid."""
        self._frame = transform.compose(self._frame)

    def unmark(self, places: np.ndarray) -> None:
        """Make the cells at some places unseen."""
        if self._corner is not None:
            cells = np.round((self._frame.local(places) - self._corner) / self.cell)
            rows, columns = cells.imag.astype(int), cells.real.astype(int)
            is_on = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < _SIDE)
            rows, columns = rows[is_on], columns[is_on]
            self._cells[rows, columns] = _UNSEEN

    def add(self, view: View, previous: View | None, pose: Pose, body: Body) -> None:
        """Mark the ground under the body, and what both a view and the sensor's last one cover.

        So one garbled view frees nothing. A sensor's very first counts alone, until a second comes.
        """
        if self._frame is not ORIGIN:
            into = self._frame.inverse()
            view, previous = view.moved(into), previous and previous.moved(into)
            pose = into.compose(pose)
        center, is_first = pose.position, self._corner is None
        is_over_edge = self._is_over_edge(pose, body)
        starts_over = is_first or (self._is_provisional and previous is not None)
        if not starts_over and abs(center - self._middle) < _LEEWAY * self.cell:
            center = self._middle
            distances, reaches = view.look(self._edge)
            depths = (self._radii > 0.0) * (_DEPTH * self.cell)
            if not (is_over_edge or np.count_nonzero(distances <= reaches + depths)):
                return  # to see anything new, a beam must cross the edge
        window, middle = self._window(center)
        if is_first:
            self._start_circle = center, self._start
        if starts_over:
            self._cells[:], self._is_provisional = _UNSEEN, previous is None
            self._mark_start(window, middle)
        cells = window.flatten()
        (unsure,) = (cells != _SEEN).nonzero()
        places, before = self._offsets.take(unsure) + middle, cells[unsure]
        shown = self._shown(view, places)
        (new,) = (shown > before).nonzero()
        if previous and len(new):
            shown[new] = np.minimum(shown[new], self._shown(previous, places[new]))
        if is_over_edge:
            shown[body.gaps(pose.local(places)) <= 0.0] = _SEEN
        cells[unsure] = np.maximum(before, shown)
        window[:] = cells.reshape(window.shape)
        self._find_edge(cells, middle)

    def _scale(self, sight: float, start: float) -> None:
        self.cell = sight / (_SIGHT - _LEEWAY)
        self._start = start
        steps = np.arange(-_SIGHT, _SIGHT + 1)
        self._offsets = (steps + 1j * steps[:, None]) * self.cell

    def _is_over_edge(self, pose: Pose, body: Body) -> bool:
        """Whether it is, as after a push. An edge under the body would no longer hold it back."""
        if self._least - abs(pose.position - self._middle) > body.circumscribed_radius:
            return False
        return bool((body.gaps(pose.local(self._edge)) <= 0.0).any())

    def _mark_start(self, window: np.ndarray, middle: complex) -> None:
        center, radius = self._start_circle
        beyond = np.abs(self._offsets + middle - center) - radius
        np.maximum(window, (beyond <= self.cell).view(np.uint8) + (beyond <= 0.0), out=window)

    def _shown(self, view: View, places: np.ndarray) -> np.ndarray:
        """Return what a view shows each place to be."""
        distances, reaches = view.look(places)
        return (distances <= reaches).view(np.uint8) + (distances <= reaches + _DEPTH * self.cell)

    def _find_edge(self, cells: np.ndarray, middle: complex) -> None:
        """An unseen cell is an obstacle as wide as itself.

        One that backs a surface is a mere point, so that it does not narrow a door. The window's
        `cells` are given row after row.
        """
        is_seen, row = cells == _SEEN, len(_INNER)
        is_edge = is_seen[2 * row :] | is_seen[: -2 * row]
        is_edge |= is_seen[row + 1 : 1 - row] | is_seen[row - 1 : -1 - row]
        is_edge &= (~is_seen & _INNER.ravel())[row:-row]
        edge = is_edge.nonzero()[0] + row
        offsets = self._offsets.take(edge)
        self._edge = offsets + middle
        self._middle = middle
        self._radii = (cells[edge] == _UNSEEN) * (_COVER * self.cell)
        self._least = float(np.abs(offsets).min(initial=_SIGHT * self.cell))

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
            cells = self._cells
            self._cells = np.zeros_like(self._cells)
            self._cells[_overlap(half - row), _overlap(half - column)] = cells[
                _overlap(row - half), _overlap(column - half)
            ]
            self._corner += complex(column - half, row - half) * self.cell
            column = row = half
        window = self._cells[row - _SIGHT : row + _SIGHT + 1, column - _SIGHT : column + _SIGHT + 1]
        return window, self._corner + complex(column, row) * self.cell


def _overlap(shift: int) -> slice:
    return slice(min(max(shift, 0), _SIDE), max(min(_SIDE + shift, _SIDE), 0))
