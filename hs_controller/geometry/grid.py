"""An occupancy grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Pose

MAX_CELLS = 25_000_000
OCCUPIED = 65
"""Occupancy, of 100, from which a cell is an obstacle: map_server's usual threshold."""

_INSCRIBED = 99


class Grid(NamedTuple):
    """As in ``nav_msgs/OccupancyGrid``: ``cells[row, column]`` is 0 to 100, or −1 for unknown.

    `origin` is the x, y and heading of the corner of ``cells[0, 0]``.
    """

    cells: np.ndarray
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def frame(self) -> Pose:
        """The origin as a pose."""
        return Pose(complex(*self.origin[:2]), sum(self.origin[2:]))

    def is_inflated(self) -> bool:
        """Whether it is one of Nav2's costmaps, in which cells of 99 surround each lethal one."""
        cells = np.asarray(self.cells)
        if not (cells == _INSCRIBED).any():
            return False
        is_lethal, is_open = cells > _INSCRIBED, (cells >= 0) & (cells < _INSCRIBED)
        borders = (is_lethal[1:] & is_open[:-1]).any() or (is_lethal[:, 1:] & is_open[:, :-1]).any()
        return bool(is_lethal.any() and not borders)

    def blocked(self, unknown_is_free: bool) -> np.ndarray:
        """Return which cells are obstacles."""
        cells = np.asarray(self.cells)
        blocked = cells >= OCCUPIED
        if not unknown_is_free:
            blocked |= cells < 0
        return blocked
