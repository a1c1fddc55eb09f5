"""Unknown space, as the guard sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.sensors.seen import Seen


class UnknownSpace:
    """The edge of seen space, if there is one, and the places of the points that are in doubt."""

    def __init__(self, seen: Seen | None, sensors: Sequence[Sensor[Any]]) -> None:
        self._seen = seen
        self._sensors = sensors

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """As for any `ObstacleSource`."""
        found = self._seen.near(t, center, reach, time) if self._seen else None
        for memory in (own for each in self._sensors for own in (each.unknown, each.unshifted)):
            if len(memory.places):
                places, radii = memory.places, memory.radii
                if found:
                    places, radii = np.append(found.centers, places), np.append(found.radii, radii)
                found = Obstacles(places, radii).within(center, reach, time)
        return found
