"""Staying in the free cells of an occupancy map."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hs_controller.constraints.base import FAR, Reading
from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.geometry.grid import MAX_CELLS, Grid

_COARSEST = 0.0501  # metres; a larger cell is covered by several discs
_BORDER = 2  # cells added all round, for the spline to stand on


class DistanceField:
    """The signed distance to a map's obstacles: a quadratic B-spline over the cells' centres.

    It is computed once; a reading then touches nine cells, whatever the map's size.
    """

    def __init__(self, grid: Grid, unknown_is_free: bool) -> None:
        from scipy.ndimage import binary_erosion, distance_transform_edt  # slow, and seldom needed

        if not 0 < np.size(grid.cells) <= MAX_CELLS or np.ndim(grid.cells) != 2:
            raise ValueError(f"it has {np.size(grid.cells)} cells; the limit is 1 to {MAX_CELLS}")
        if not 0.0 < grid.resolution < math.inf:
            raise ValueError("its resolution is not positive")
        if not math.isfinite(sum(grid.origin)):
            raise ValueError("its origin is not finite")
        self.grid, self._origin = grid, grid.frame
        blocked = np.pad(
            grid.blocked(unknown_is_free), _BORDER, constant_values=not unknown_is_free
        )
        self._is_edge = blocked & ~binary_erosion(blocked, border_value=True)
        self._beyond = 0.0 if unknown_is_free else -1.0  # the slope past the map's edge
        if blocked.all() or not blocked.any():
            field = np.full(blocked.shape, -FAR if blocked.all() else FAR)
        else:  # from centre to centre, less the way from a cell's centre to its corner
            field = distance_transform_edt(~blocked)
            field -= np.maximum(distance_transform_edt(blocked) - 1.0, 0.0)
            field = (field - math.sqrt(0.5)) * grid.resolution
        self._field: np.ndarray = field.astype(np.float32)

    def edge(self, center: complex, reach: float) -> Obstacles | None:
        """Return discs that cover the occupied cells which border on free ones, near a centre."""
        resolution, shift = self.grid.resolution, complex(_BORDER - 0.5, _BORDER - 0.5)
        cell, span = self._origin.local(center) / resolution + shift, reach / resolution + 2
        left, bottom = (max(int(middle - span), 0) for middle in (cell.real, cell.imag))
        right, top = (max(int(middle + span), 0) for middle in (cell.real, cell.imag))
        rows, columns = self._is_edge[bottom:top, left:right].nonzero()
        cells = columns + 1j * rows + (complex(left, bottom) - shift)
        parts = math.ceil(resolution / _COARSEST)
        if parts > 1:
            steps = (np.arange(parts) + 0.5) / parts - 0.5
            square = steps + 1j * steps[:, None]
            rim = np.unique([square[0], square[-1], square[:, 0], square[:, -1]])
            cells = (cells[:, None] + rim).ravel()
        discs = Obstacles(self._origin.place(cells * resolution), resolution / parts * 0.5**0.5)
        return discs.within(center, reach, 0.0)

    def distance(self, x: complex) -> tuple[float, complex]:
        """Return the distance and its gradient."""
        rows, columns = self._field.shape
        resolution, origin = self.grid.resolution, self._origin
        cell = origin.local(x) / resolution + complex(_BORDER - 0.5, _BORDER - 0.5)
        u, v = min(max(cell.real, 1.0), columns - 2.0), min(max(cell.imag, 1.0), rows - 2.0)
        i, j = round(u), round(v)
        patch = self._field[j - 1 : j + 2, i - 1 : i + 2].tolist()
        values, slopes = zip(*[_spline(u - i, *row) for row in patch], strict=True)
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


def _spline(s: float, before: float, here: float, after: float) -> tuple[float, float]:
    slope, bend = (after - before) / 2, before - 2 * here + after
    return here + slope * s + bend * (s * s + 0.25) / 2, slope + bend * s


class Map(Solid):
    """Stay clear of every occupied cell."""

    is_still_distance = has_inside = True

    def __init__(self, unknown_is_free: bool) -> None:
        self.unknown_is_free = unknown_is_free
        self.field: DistanceField | None = None

    def prepare(self, grid: Grid) -> DistanceField:
        """Do the slow work on a new map. It changes nothing here, so any thread may call it."""
        return DistanceField(grid, self.unknown_is_free)

    def receive(self, t: float, message: Grid | DistanceField) -> None:
        """Take in a map."""
        self.field = self.prepare(message) if isinstance(message, Grid) else message

    def forget(self) -> None:
        """A map never grows old."""

    def read(self, t: float, x: complex) -> Reading[complex]:
        if self.field is None:
            return FAR, 0j, 0.0
        value, gradient = self.field.distance(x)
        return value, gradient, 0.0

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        if (
            self.field is None
            or self.field.distance(center)[0] > reach + self.field.grid.resolution
        ):
            return None
        return self.field.edge(center, reach) or Obstacles(np.empty(0, complex))
