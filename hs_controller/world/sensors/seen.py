"""Seen space: the places near the robot that some sensor has covered. Its edge is an obstacle."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.sensors.view import View

_COARSEST = 0.06  # metres; a larger cell can hide a surface by more than the least clearance
_FEWEST, _MOST = 48, 160  # cells from the robot that a view marks
_LEEWAY = 6  # cells that the robot moves before the marked window follows


class Seen:
    """A grid of fixed size, so its memory is bounded on a drive of any length.

    `sight` is how far about the robot it is marked. The circle of radius `start`, about the place
    where the first view was taken, counts as seen. A cell is seen if its middle is.
    """

    def __init__(self, sight: float, start: float) -> None:
        self._scale(sight, start)
        self.forget()

    def forget(self) -> None:
        """Begin again."""
        self._cells = np.zeros((self._side, self._side), bool)
        self._corner: complex | None = None  # the middle of cell [0, 0]
        self._middle = 0j  # of the marked window
        self._least = 0.0  # metres from there to the edge, or to the window's rim
        self._frame = ORIGIN  # of the grid, in the odometry's
        self._edge = np.empty(0, complex)
        self.edge = self._edge
        """The middles of the unseen cells that border on seen ones. Each change is a new array."""
        self._start_circle = 0j, 0.0
        self._is_provisional = False  # whether it rests on single views

    def resize(self, sight: float, start: float) -> None:
        """Take another sight. A new cell is seen only if the old cells about its middle were."""
        cell, cells, corner = self.cell, self._cells, self._corner
        self._scale(sight, start)
        if corner is None:
            self.forget()
            return
        if self.cell == cell and len(cells) == self._side:
            return
        self._corner = self._middle - self._side // 2 * complex(self.cell, self.cell)
        steps, offset = np.arange(self._side) * (self.cell / cell), (self._corner - corner) / cell
        columns, rows = (
            np.floor(steps + each).clip(-1, len(cells) - 1).astype(int) + 1
            for each in (offset.real, offset.imag)
        )
        padded = np.pad(cells, 1)
        about = [padded[np.ix_(rows + i, columns + j)] for i in (0, 1) for j in (0, 1)]
        self._cells = np.minimum.reduce(about)
        window, middle = self._window(self._middle)
        self._mark_start(window, middle)
        self._find_edge(window.flatten(), middle)

    @property
    def reach(self) -> float:
        """Metres from the robot within which its edge is kept."""
        return (self._half + _LEEWAY) * self.cell * 2**0.5

    def shift(self, transform: Pose) -> None:
        """Move the whole grid."""
        self._frame = transform.compose(self._frame)
        self._place_edge()

    def _place_edge(self) -> None:
        self.edge = self._edge if self._frame is ORIGIN else self._frame.place(self._edge)

    def unmark(self, places: np.ndarray) -> None:
        """Make the cells at some places unseen."""
        if self._corner is not None:
            cells = np.round((self._frame.local(places) - self._corner) / self.cell)
            rows, columns = cells.imag.astype(int), cells.real.astype(int)
            is_on = (np.minimum(rows, columns) >= 0) & (np.maximum(rows, columns) < self._side)
            rows, columns = rows[is_on], columns[is_on]
            self._cells[rows, columns] = False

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
            if not (is_over_edge or np.count_nonzero(_shown(view, self._edge))):
                return  # to see anything new, a beam must cross the edge
        window, middle = self._window(center)
        if is_first:
            self._start_circle = center, self._start
        if starts_over:
            self._cells[:] = False
            self._is_provisional = previous is None
            self._mark_start(window, middle)
        cells = window.flatten()
        (unseen,) = (~cells).nonzero()
        places = self._offsets.take(unseen) + middle
        shown = _shown(view, places)
        if previous and len(new := shown.nonzero()[0]):
            shown[new] = _shown(previous, places[new])
        if is_over_edge:
            shown |= body.gaps(pose.local(places)) <= 0.0
        cells[unseen] = shown
        window[:] = cells.reshape(window.shape)
        self._find_edge(cells, middle)

    def _scale(self, sight: float, start: float) -> None:
        self._half = min(max(math.ceil(sight / _COARSEST) + _LEEWAY, _FEWEST), _MOST)
        self._side = 6 * self._half  # cells of the grid, which travels with the robot
        self._inner = np.pad(np.ones((2 * self._half - 1,) * 2, bool), 1)  # the window, but its rim
        self.cell = sight / (self._half - _LEEWAY)
        self._start = start
        steps = np.arange(-self._half, self._half + 1)
        self._offsets = (steps + 1j * steps[:, None]) * self.cell

    def _is_over_edge(self, pose: Pose, body: Body) -> bool:
        """Whether it is, as after a push. An edge under the body would no longer hold it back."""
        if self._least - abs(pose.position - self._middle) > body.circumscribed_radius:
            return False
        return bool((body.gaps(pose.local(self._edge)) <= 0.0).any())

    def _mark_start(self, window: np.ndarray, middle: complex) -> None:
        center, radius = self._start_circle
        window |= np.abs(self._offsets + middle - center) <= radius

    def _find_edge(self, is_seen: np.ndarray, middle: complex) -> None:
        """The window's cells are given row after row."""
        row = len(self._inner)
        is_edge = is_seen[2 * row :] | is_seen[: -2 * row]
        is_edge |= is_seen[row + 1 : 1 - row] | is_seen[row - 1 : -1 - row]
        is_edge &= (~is_seen & self._inner.ravel())[row:-row]
        edge = is_edge.nonzero()[0] + row
        offsets = self._offsets.take(edge)
        self._edge = offsets + middle
        self._place_edge()
        self._middle = middle
        self._least = float(np.abs(offsets).min(initial=self._half * self.cell))

    def cells(self) -> tuple[np.ndarray, float, Pose]:
        """Return which cells are seen, their size, and the pose of the grid's corner."""
        corner = (self._corner or 0j) - complex(self.cell, self.cell) / 2
        return self._cells.copy(), self.cell, self._frame.compose(Pose(corner))

    def beyond_start(self, places: np.ndarray) -> np.ndarray:
        """Return how far some places are outside the circle that counted as seen at first."""
        center, radius = self._start_circle
        return np.asarray(np.abs(places - self._frame.place(center)) - radius)

    def has_edge_near(self, center: complex, reach: float) -> bool:
        """Whether the edge or the rim may be within reach of a centre."""
        return self._corner is not None and reach + self._off_middle(center) >= self._least

    def rim(self, center: complex, reach: float) -> np.ndarray:
        """Return the marked window's outermost cells, if any may be in reach. Sight ends there."""
        if reach + self._off_middle(center) <= self._half * self.cell:
            return np.empty(0, complex)
        rim = np.concatenate([self._offsets[[0, -1]], self._offsets[:, [0, -1]].T]).ravel()
        return self._frame.place(rim + self._middle)

    def _off_middle(self, center: complex) -> float:
        return abs(center - self._frame.place(self._middle))

    def _window(self, center: complex) -> tuple[np.ndarray, complex]:
        """Return the cells in sight, and the middle one's place. Near its rim the grid moves on."""
        middle, half = self._side // 2, self._half
        if self._corner is None:
            self._corner = center - middle * complex(self.cell, self.cell)
        index = (center - self._corner) / self.cell
        column, row = round(index.real), round(index.imag)
        if max(abs(column - middle), abs(row - middle)) > half:
            cells = self._cells
            self._cells = np.zeros_like(self._cells)
            shifts = row - middle, column - middle
            kept = cells[tuple(_overlap(each, self._side) for each in shifts)]
            self._cells[tuple(_overlap(-each, self._side) for each in shifts)] = kept
            self._corner += complex(column - middle, row - middle) * self.cell
            column = row = middle
        window = self._cells[row - half : row + half + 1, column - half : column + half + 1]
        return window, self._corner + complex(column, row) * self.cell


def _shown(view: View, places: np.ndarray) -> np.ndarray:
    """Return which places a view sees through."""
    distances, reaches = view.look(places)
    return np.asarray(distances <= reaches)


def _overlap(shift: int, side: int) -> slice:
    return slice(min(max(shift, 0), side), max(min(side + shift, side), 0))
