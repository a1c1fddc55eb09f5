"""The map on which ``keepout`` events appear."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import Pose
from hs_sim.events import Event

_CELL, _BORDER = 0.05, 1.0  # metres


class Keepouts:
    """Each zone is placed by the body's `pose`, in the map's frame, as its event begins."""

    def __init__(self, events: Sequence[Event], pose: Callable[[], Pose]) -> None:
        self._events = events
        self._pose = pose
        self._centers: dict[Event, complex] = {}
        self.changes = sorted(time for each in events for time in (each.begins, each.ends))
        """The times at which the map changes."""

    def grid(self, t: float) -> Grid:
        """Return the map at a time. It is free but for the zones."""
        pose = self._pose()
        zones = [
            (self._centers.setdefault(e, pose.place(complex(*e.keys["center"]))), e.keys["radius"])
            for e in self._events
            if e.is_on(t)
        ]
        half = max((abs(c - pose.position) + radius for c, radius in zones), default=0.0) + _BORDER
        corner = pose.position - half * (1 + 1j)
        middles = (np.arange(math.ceil(2 * half / _CELL)) + 0.5) * _CELL
        places = corner + middles + 1j * middles[:, None]
        cells = np.zeros(places.shape, np.int8)
        for center, radius in zones:
            cells[np.abs(places - center) < radius] = 100
        return Grid(cells, _CELL, (corner.real, corner.imag, 0.0))
