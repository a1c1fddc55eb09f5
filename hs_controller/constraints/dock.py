"""What a goal with ``touch`` lets the body close on. docs/how-to/docking.md shows the slab."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hs_controller.constraints.base import FAR, Reading
from hs_controller.constraints.shapes.base import ShapeConstraint
from hs_controller.constraints.shapes.box import Box
from hs_controller.constraints.solid import Obstacles, ObstacleSource, Solid
from hs_controller.constraints.zones import Zone
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose

CREEP = 0.045
"""m/s at which the body may close on a dock."""

_BEFORE = 0.08  # metres: more than a scan's noise, and less than a leg is thick
_AROUND = 0.12  # metres beside and behind the face, besides the clearance: room for the error bound
_LARGEST = 0.101  # metres of radius, of a disc that stands for a point of a surface
_REACH = 1.0  # metres about the body within which the law reads what is left of a solid


class Dock:
    """A thin slab at the body's leading face, as it stands at the goal. What stands still in the
    slab is no obstacle. In return, `zone` holds the body to a creep for the last `length` metres.

    `way` is +1 if the body comes in forward, and −1 in reverse.
    """

    def __init__(
        self, name: str, goal: Pose, way: float, length: float, body: Body, clearance: float
    ) -> None:
        middle, half = body.box
        face = complex(middle.real + way * (half.real + body.radius), middle.imag)
        self._face = Pose(goal.place(face), goal.heading + math.pi * (way < 0.0))
        self._depth = clearance + _AROUND
        self._half_width = body.half_width + self._depth
        self.reach = body.circumscribed_radius + _REACH
        length = max(length, _BEFORE)
        box = (self._depth - length) / 2, 0.0, self._depth + length, 2.0 * self._half_width, 0.0
        region = ShapeConstraint(Box, box, inside=True, smoothing=1.0)
        self.zone = Zone(name, region, CREEP, frame=lambda: self._face)

    def holds(self, places: np.ndarray) -> np.ndarray:
        """Return which places are in the slab."""
        local = self._face.local(places)
        is_deep = (local.real > -_BEFORE) & (local.real < self._depth)
        return np.asarray(is_deep & (np.abs(local.imag) < self._half_width))

    def left_of(self, found: Obstacles | None) -> Obstacles | None:
        """Return some obstacles, without those of the dock."""
        if found is None:
            return None
        is_still_point = (np.abs(found.velocities) + found.speeds == 0.0) & (found.radii < _LARGEST)
        rest = found.only(~(self.holds(found.centers) & is_still_point))
        return rest if len(rest.centers) else None


class SourceWithoutDock:
    """Any obstacle source, without what it has of a dock."""

    def __init__(self, source: ObstacleSource, dock: Dock) -> None:
        self._source = source
        self._dock = dock

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """As for any `ObstacleSource`."""
        return self._dock.left_of(self._source.near(t, center, reach, time))


class SolidWithoutDock(Solid):
    """The same for a solid. It serves one step, of a robot that is at `here` at time t."""

    def __init__(self, solid: Solid, dock: Dock, t: float, here: complex) -> None:
        self._solid = solid
        self._dock = dock
        self.is_still_distance = solid.is_still_distance
        self.has_inside = solid.has_inside
        self._close = self.near(t, here, dock.reach, 0.0)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        found = self._solid.near(t, center, reach, time)
        return self._dock.left_of(found) if found and len(found.centers) else found

    def read(self, t: float, x: complex) -> Reading[complex]:
        whole = self._solid.read(t, x)
        if whole[0] > _REACH or (whole[0] <= 0.0 and not self._dock.holds(np.array(x))):
            return whole
        if self._close is None or not len(self._close.centers):
            return FAR, 0j, 0.0
        offsets = x - self._close.centers
        gaps = np.abs(offsets) - self._close.radii
        away = offsets.item(gaps.argmin())
        return float(gaps.min()), away / (abs(away) + 1e-12), 0.0

    def movers(self, t: float) -> Obstacles | None:
        return self._solid.movers(t)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return self._solid.tightest(t, x)
