"""Staying in the free cells of an occupancy map."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import FAR, Reading
from hs_controller.constraints.solid import Field, Obstacles, Solid
from hs_controller.geometry.grid import OCCUPIED, Grid
from hs_controller.world.distance_field import DistanceField


class Map(Solid):
    """Stay clear of every occupied cell."""

    is_still_distance = has_inside = True

    def __init__(self, unknown_is_free: bool, occupied: int = OCCUPIED) -> None:
        self.unknown_is_free = unknown_is_free
        self._occupied = occupied
        self.field: DistanceField | None = None

    def prepare(self, grid: Grid) -> DistanceField:
        """Do the slow work on a new map. It changes nothing here, so any thread may call it."""
        if self._occupied != OCCUPIED:
            cells = np.asarray(grid.cells)
            grid = grid._replace(cells=np.where(cells < self._occupied, cells.clip(max=0), 100))
        return DistanceField(grid, self.unknown_is_free)

    @property
    def remark(self) -> str:
        """What its owner should know, if anything."""
        if self.field is None or not self.field.is_inflated:
            return ""
        return (
            "is a costmap, whose inflation counts as obstacles and narrows every door;"
            " give it occupied: 100"
        )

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

    def as_field(self) -> Field | None:
        return self.field
