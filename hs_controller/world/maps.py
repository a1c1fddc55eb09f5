"""Staying in the free cells of an occupancy map."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import FAR, Constraint, Reading
from hs_controller.geometry.poses import Pose

MAX_CELLS = 25_000_000
OCCUPIED = 65
"""Occupancy, of 100, from which a cell is an obstacle: map_server's usual threshold."""

_BORDER = 2  # cells added all round, for the spline to stand on


class Grid(NamedTuple):
    """As in ``nav_msgs/OccupancyGrid``: ``cells[row, column]`` is 0 to 100, or −1 for unknown."""

    cells: np.ndarray
    resolution: float
    origin: Pose


class DistanceField:
    """The signed distance to a map's obstacles: a quadratic B-spline over the cells' centres.

    It is computed once; a reading then touches nine cells, whatever the map's size.
    """

    def __init__(self, grid: Grid, unknown_is_free: bool) -> None:
        from scipy.ndimage import distance_transform_edt  # slow to import, and seldom needed

        if not 0 < grid.cells.size <= MAX_CELLS:
            raise ValueError(f"it has {grid.cells.size} cells; the limit is 1 to {MAX_CELLS}")
        if not 0.0 < grid.resolution < math.inf:
            raise ValueError("its resolution is not positive")
        self.grid = grid
        blocked = (grid.cells >= OCCUPIED) | ((grid.cells < 0) & (not unknown_is_free))
        blocked = np.pad(blocked, _BORDER, constant_values=not unknown_is_free)
        self._beyond = 0.0 if unknown_is_free else -1.0  # the slope past the map's edge
        if blocked.all() or not blocked.any():
            field = np.full(blocked.shape, -FAR if blocked.all() else FAR)
        else:  # from centre to centre, less the way from a cell's centre to its corner
            field = distance_transform_edt(~blocked)
            field -= np.maximum(distance_transform_edt(blocked) - 1.0, 0.0)
            field = (field - math.sqrt(0.5)) * grid.resolution
        self._field: np.ndarray = field.astype(np.float32)

    def distance(self, x: complex, origin: Pose) -> tuple[float, complex]:
        """Return the distance and its gradient, when the map's corner is at `origin`."""
        rows, columns = self._field.shape
        resolution = self.grid.resolution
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


class Placed(NamedTuple):
    """A distance field, and where its map's corner is in the odometry's frame."""

    field: DistanceField
    origin: Pose


class Map(Constraint):
    """Stay `margin` metres from every occupied cell."""

    is_still_distance = True

    def __init__(self, unknown_is_free: bool, margin: float) -> None:
        self._unknown_is_free, self._margin = unknown_is_free, margin
        self.placed: Placed | None = None

    def prepare(self, grid: Grid) -> Placed:
        """Do the slow work on a new map. It changes nothing here, so any thread may call it."""
        return Placed(DistanceField(grid, self._unknown_is_free), grid.origin)

    def receive(self, t: float, message: Grid | Placed) -> None:
        """Take in a map."""
        self.placed = self.prepare(message) if isinstance(message, Grid) else message

    def read(self, t: float, x: complex) -> Reading:
        if self.placed is None:
            return FAR, 0j, 0.0
        value, gradient = self.placed.field.distance(x, self.placed.origin)
        return value - self._margin, gradient, 0.0
