"""Going to look again at remembered obstacles that leave no path. A door may have been opened."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.planner.constants import FIRST_WAIT, LONGEST_WAIT
from hs_controller.step.stages import Layout
from hs_controller.world.sensors.base import Sensor

_JUST_NOW = 1.0  # seconds within which a point counts as being in view


class Revisit:
    """Of one task. The planner ignores the points that were last seen before `since`.

    The guard does not, so the robot goes toward them, and its sensors clear them or see them anew.
    """

    def __init__(self, t: float) -> None:
        self.since = -math.inf
        self._began = t
        self._wait = FIRST_WAIT
        self._blocked = math.inf

    def is_due(self, t: float, is_waiting: bool) -> bool:
        """Return whether to plan anew without the older points, now that there is no path.

        What was seen before the task began is doubted at once, and the rest after waiting.
        """
        self._blocked = min(self._blocked, t) if is_waiting else math.inf
        if self.since < self._began - _JUST_NOW:
            self.since = self._began - _JUST_NOW
            return True
        if t - self._blocked < self._wait:
            return False
        self.since = t - _JUST_NOW
        self._blocked = math.inf
        self._wait = min(2.0 * self._wait, LONGEST_WAIT)
        return True

    def viewpoint(self, layout: Layout, pose: Pose) -> Pose | None:
        """Return the pose to back up to, if points ahead are too near for their sensor to see."""
        distance = 0.0
        for sensor in (each for each in layout.solids.parts.values() if isinstance(each, Sensor)):
            still, origin = sensor.points.still, sensor.points.origin
            places = still.places[still.times < self.since]
            gaps = np.abs(places[pose.local(places).real > 0.0] - origin)
            distance = max(distance, 1.2 * sensor.blind_range - gaps.min(initial=math.inf))
        return pose.compose(Pose(complex(-distance))) if distance > 0.0 else None
