"""Unknown space, as the guard sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.polygons import nearest_of
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.sensors.seen import Seen

_COVER = 0.5**0.5  # cells of radius, that cover a cell
_OVERHANG = 1.25**0.5  # the most cells from a straight border to the middle of a cell beyond it
_SPARE = 0.2  # metres more than is asked for, within which the edge's discs are listed


class _Listed(NamedTuple):
    """The edge's discs in a circle. They hold while the arrays that they were made of do."""

    made_of: tuple[np.ndarray, ...] = ()
    center: complex = 0j
    reach: float = -1.0
    discs: Obstacles | None = None


class UnknownSpace:
    """The edge of seen space, if there is one, and the places of the points that are in doubt.

    The hidden side of an obstacle may reach from an unseen cell's middle almost to the next one. So
    each cell on the edge is a disc that covers that much, with the half of the clearance that the
    guard always keeps. It ends at the nearest return, so that it does not narrow a door.
    """

    def __init__(self, seen: Seen | None, sensors: Sequence[Sensor[Any]], clearance: float) -> None:
        self._seen = seen
        self._sensors = sensors
        self._kept = clearance / 2
        self._listed = _Listed()

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """As for any `ObstacleSource`."""
        found = self._edge_near(self._seen, center, reach) if self._seen else None
        for memory in (own for each in self._sensors for own in (each.unknown, each.unshifted)):
            if len(memory.places):
                doubted = Obstacles(memory.places, memory.radii)
                found = doubted.joined(found).within(center, reach, time)
        return found

    def _edge_near(self, seen: Seen, center: complex, reach: float) -> Obstacles | None:
        widest = max(_COVER * seen.cell, _OVERHANG * seen.cell - self._kept)
        reach += widest
        if not seen.has_edge_near(center, reach):
            return None
        listed, made_of = self._listed, (seen.edge, *(s.points.still.places for s in self._sensors))
        if abs(center - listed.center) + reach > listed.reach or any(
            a is not b for a, b in zip(made_of, listed.made_of, strict=True)
        ):
            discs = self._discs(seen, center, reach + _SPARE, widest)
            self._listed = listed = _Listed(made_of, center, reach + _SPARE, discs)
        rim = seen.rim(center, reach)
        return Obstacles(rim, np.zeros(len(rim))).joined(listed.discs) if len(rim) else listed.discs

    def _discs(self, seen: Seen, center: complex, reach: float, widest: float) -> Obstacles | None:
        middles = seen.edge[np.abs(seen.edge - center) <= reach]
        if not len(middles):
            return None
        radii = (seen.beyond_start(middles) - self._kept).clip(0.0, widest)
        for sensor in self._sensors:
            places = sensor.points.still.places
            places = places[np.abs(places - center) <= reach + widest]
            if len(places):
                radii = np.minimum(radii, nearest_of(places, middles)[0])
        return Obstacles(middles, radii)
