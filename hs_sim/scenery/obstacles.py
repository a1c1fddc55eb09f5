"""The kinds of true obstacle: discs, polygons and the cells of a map."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.geometry.polygon import orient

from hs_controller import Grid
from hs_sim.scenery.outline import Outline

TALL = (-math.inf, math.inf)
"""The bottom and the top of what every ray meets."""

_OCCUPIED = 65  # of 100, as in map_server


class Pillars:
    """Discs. `heights` is a bottom and a top for them all, or a row of those for each."""

    def __init__(
        self, centers: np.ndarray, radii: np.ndarray, heights: np.ndarray | Sequence[float] = TALL
    ) -> None:
        heights = np.broadcast_to(heights, (len(centers), 2))
        self.outline = Outline(centers=centers, radii=radii, disc_heights=heights)

    def contains(self, place: complex) -> bool:
        """Whether a place is inside one."""
        return bool((self.outline.disc_distances(place) < 0.0).any())


class Prism:
    """A polygon, which may have holes, between two heights."""

    def __init__(self, polygon: Polygon, heights: Sequence[float] = TALL) -> None:
        self.polygon = orient(polygon)
        rings = self.polygon.exterior, *self.polygon.interiors
        self.rings = [np.array(ring.coords) @ [1, 1j] for ring in rings]
        """The corners of its outside and of each hole, with the first again at the end."""
        starts = np.concatenate([ring[:-1] for ring in self.rings])
        ends = np.concatenate([ring[1:] for ring in self.rings])
        self.outline = Outline.of_edges(starts[starts != ends], ends[starts != ends], heights)

    def contains(self, place: complex) -> bool:
        """Whether a place is inside it."""
        return self.polygon.contains(Point(place.real, place.imag))


class Walls:
    """The blocked cells of a map, as true squares."""

    def __init__(self, grid: Grid, unknown_is_free: bool = False) -> None:
        self.grid = grid
        self.blocked = (grid.cells >= _OCCUPIED) | ((grid.cells < 0) & (not unknown_is_free))
        self._corner = complex(*grid.origin[:2])
        self._cell = rect(grid.resolution, grid.origin[2])
        across = _borders(self.blocked)
        upward = 1j * _borders(self.blocked.T).conj()[::-1]  # mirrored, so each is reversed
        starts, ends = self._corner + self._cell * np.hstack([across, upward])
        self.outline = Outline.of_edges(starts, ends, TALL)

    def contains(self, place: complex) -> bool:
        """Whether a place is in a blocked cell."""
        cell, (rows, columns) = (place - self._corner) / self._cell, self.blocked.shape
        is_on_map = 0 <= cell.imag < rows and 0 <= cell.real < columns
        return is_on_map and bool(self.blocked[int(cell.imag), int(cell.real)])


Solid: TypeAlias = Pillars | Prism | Walls


def _borders(blocked: np.ndarray) -> np.ndarray:
    """Return the starts and the ends of the straight borders between rows, in cells."""
    steps = np.diff(np.pad(blocked, 1).astype(np.int8), axis=0)
    borders = []
    for sign in (1, -1):  # the solid is above, or below
        rows, columns = np.diff(steps == sign, axis=1).nonzero()
        borders.append((columns + 1j * rows).reshape(-1, 2).T[::sign])
    return np.hstack(borders)
