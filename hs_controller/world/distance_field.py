"""The signed distance to an occupancy map's obstacles."""

from __future__ import annotations

import cmath
import math

import numpy as np
from scipy.ndimage import distance_transform_edt

from hs_controller.constraints.base import FAR
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.grid import MAX_CELLS, Grid

_COARSEST = 0.0501  # metres; a larger cell is covered by several discs
_BORDER = 2  # cells added all round, for the spline to stand on
_SHIFT = complex(_BORDER - 0.5, _BORDER - 0.5)
_CORNER = 0.5**0.5  # cells from a cell's centre to its corner
_AROUND = np.arange(-1, 2)


class DistanceField:
    """It knows each cell's nearest edge cell, so a reading costs the same on a map of any size."""

    def __init__(self, grid: Grid, unknown_is_free: bool) -> None:
        if np.ndim(grid.cells) != 2:
            shape = np.shape(grid.cells)
            raise ValueError(f"its cells have the shape {shape}; reshape them to (height, width)")
        if not 0 < np.size(grid.cells) <= MAX_CELLS:
            raise ValueError(f"it has {np.size(grid.cells)} cells; the limit is 1 to {MAX_CELLS}")
        if not 0.0 < grid.resolution < math.inf:
            raise ValueError("its resolution is not positive")
        if not math.isfinite(sum(grid.origin)):
            raise ValueError("its origin is not finite")
        self.grid = grid
        self._origin = grid.frame
        self.is_inflated = grid.is_inflated()
        self._parts = math.ceil(grid.resolution / _COARSEST)  # discs along a cell's side
        self._radius = _CORNER * grid.resolution / self._parts
        self._beyond = 0.0 if unknown_is_free else -1.0  # the slope past the map's edge
        self._blocked = np.pad(
            grid.blocked(unknown_is_free), _BORDER, constant_values=not unknown_is_free
        )
        self._uniform = -FAR if self._blocked.item(0) else FAR  # on a map without an edge
        self._is_edge = is_edge = _edges(self._blocked)
        self._nearest = None
        self.corners = np.empty(0, complex)
        if is_edge.any():
            columns, rows = (np.flatnonzero(is_edge.any(axis))[[0, -1]] for axis in (0, 1))
            self.corners = self._places((columns + 1j * rows[:, None]).ravel())
            self._nearest = _nearest_cells(np.logical_not(is_edge, out=is_edge))
            np.logical_not(is_edge, out=is_edge)
        self._last: tuple[tuple[int, int], list[list[float]]] = (-1, -1), []

    def edge(self, center: complex, reach: float) -> Obstacles | None:
        """Return discs that cover the occupied cells which border on free ones, near a centre."""
        resolution = self.grid.resolution
        cell, span = self._origin.local(center) / resolution + _SHIFT, reach / resolution + 2
        left, bottom = (max(int(middle - span), 0) for middle in (cell.real, cell.imag))
        right, top = (max(int(middle + span), 0) for middle in (cell.real, cell.imag))
        rows, columns = self._is_edge[bottom:top, left:right].nonzero()
        cells = columns + 1j * rows + complex(left, bottom)
        if self._parts > 1:
            steps = (np.arange(self._parts) + 0.5) / self._parts - 0.5
            square = steps + 1j * steps[:, None]
            rim = np.unique([square[0], square[-1], square[:, 0], square[:, -1]])
            cells = (cells[:, None] + rim).ravel()
        return Obstacles(self._places(cells), self._radius).within(center, reach, 0.0)

    def distances(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far some places are from the discs of `edge`, and the direction away.

        Each tries the nearest obstacles of the four cells about it, so a door keeps its width.
        """
        if self._nearest is None:
            return np.full(len(places), self._uniform), np.zeros(len(places), complex)
        height, width = self._blocked.shape
        cells = self._origin.local(places) / self.grid.resolution + _SHIFT
        u, v = cells.real.clip(0.0, width - 1.5), cells.imag.clip(0.0, height - 1.5)
        about = v.astype(int) * width + u.astype(int) + np.array([[0], [1], [width], [width + 1]])
        rows, columns = np.divmod(self._nearest.take(about), width)
        x, y = cells.real - columns, cells.imag - rows
        if half := (1.0 - 1.0 / self._parts) / 2:
            x, y = x - x.clip(-half, half), y - y.clip(-half, half)
        best = (x * x + y * y).argmin(axis=0), np.arange(len(places))
        offsets, own = x[best] + 1j * y[best], np.rint(v) * width + np.rint(u)
        sizes, signs = np.abs(offsets), np.where(self._blocked.take(own.astype(int)), -1.0, 1.0)
        aways = offsets * (signs / (sizes + 1e-12)) * cmath.rect(1.0, self._origin.heading)
        return signs * sizes * self.grid.resolution - self._radius, aways

    def distance(self, x: complex) -> tuple[float, complex]:
        """Return the law's distance and its gradient: a quadratic B-spline over the cells."""
        rows, columns = self._blocked.shape
        resolution, origin = self.grid.resolution, self._origin
        cell = origin.local(x) / resolution + _SHIFT
        u, v = min(max(cell.real, 1.0), columns - 2.0), min(max(cell.imag, 1.0), rows - 2.0)
        i, j = round(u), round(v)
        values, slopes = zip(*[_spline(u - i, *row) for row in self._patch(i, j)], strict=True)
        value, along_v = _spline(v - j, *values)
        along_u = _spline(v - j, *slopes)[0]
        gradient = complex(along_u * (u == cell.real), along_v * (v == cell.imag)) / resolution
        if past := cell - complex(u, v):
            if self._beyond:
                value, gradient = value - abs(past) * resolution, gradient - past / abs(past)
            elif value > 0.0:  # every obstacle lies behind the edge, so at least this far
                far = math.hypot(value, abs(past) * resolution)
                value, gradient = far, (value * gradient + past * resolution) / far
            else:
                value, gradient = value + abs(past) * resolution, gradient + past / abs(past)
        return value, gradient * cmath.rect(1.0, origin.heading)

    def _places(self, cells: np.ndarray) -> np.ndarray:
        return self._origin.place((cells - _SHIFT) * self.grid.resolution)

    def _patch(self, i: int, j: int) -> list[list[float]]:
        """Return the distances of the nine cells about one, to their nearest obstacles' corners."""
        if self._nearest is None:
            return [[self._uniform] * 3] * 3
        if self._last[0] != (i, j):
            window = np.s_[j - 1 : j + 2, i - 1 : i + 2]
            rows, columns = np.divmod(self._nearest[window], self._blocked.shape[1])
            cells = np.hypot(rows - (j + _AROUND[:, None]), columns - (i + _AROUND))
            cells = np.where(self._blocked[window], -cells, cells) - _CORNER
            self._last = (i, j), (cells * self.grid.resolution).tolist()
        return self._last[1]


def _edges(blocked: np.ndarray) -> np.ndarray:
    """Return which blocked cells have a free one beside them."""
    is_inner = blocked.copy()
    is_inner[1:] &= blocked[:-1]
    is_inner[:-1] &= blocked[1:]
    is_inner[:, 1:] &= blocked[:, :-1]
    is_inner[:, :-1] &= blocked[:, 1:]
    return np.not_equal(blocked, is_inner, out=is_inner)


def _nearest_cells(is_other: np.ndarray) -> np.ndarray:
    """Return the flat index of each cell's nearest False one. It works in place, to save memory."""
    indices = distance_transform_edt(is_other, return_distances=False, return_indices=True)
    indices[0] *= is_other.shape[1]
    indices[0] += indices[1]
    indices.resize(is_other.shape, refcheck=False)
    return np.asarray(indices)


def _spline(s: float, before: float, here: float, after: float) -> tuple[float, float]:
    slope, bend = (after - before) / 2, before - 2 * here + after
    return here + slope * s + bend * (s * s + 0.25) / 2, slope + bend * s
