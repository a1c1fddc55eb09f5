"""The simulated sensors. Obstacles are as tall as any of them can see."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_sim.plants.obstacles import Scenery

RANGE_MIN = 0.05
CAMERA_VIEW, CAMERA_RANGE = 1.5, 5.0
SONAR_VIEW, SONAR_RANGE = 0.5, 3.0

_HEIGHTS = np.array([0.1, 0.3, 0.6, 1.0])  # metres at which a camera's rows meet an obstacle


class Sensors:
    """Any of them, at one mount. They report as REP 117 asks."""

    def __init__(self, plant: Mapping[str, Any], mount: Mount, obstacles: Scenery | None) -> None:
        self._keys, self._mount, self._obstacles = plant["lidar"], mount, obstacles
        half = min(self._keys["field_of_view"] / 2, math.pi * (1 - 1 / self._keys["beams"]))
        self._angles = np.linspace(-half, half, self._keys["beams"])
        x, y, self._rises = mount.rotation()[:, :2] @ [np.cos(self._angles), np.sin(self._angles)]
        self._bearings, self._spans = np.arctan2(y, x) - mount.heading, np.hypot(x, y)
        self._noise = plant["noise"]["range"]
        self._chance = np.random.default_rng(plant["noise"]["seed"])

    def scan(self, t: float, body: Pose) -> Scan:
        """Return a lidar's sweep, with its beams spread evenly about straight ahead."""
        reach, angles = self._keys["range"], self._angles
        ranges = self._cast(body, self._bearings, reach) / self._spans
        if self._mount.z > 0.0:
            ranges = np.minimum(ranges, self._mount.z / np.maximum(-self._rises, 1e-9))
        ranges[ranges > reach] = np.inf
        ranges[ranges < RANGE_MIN] = -np.inf
        return Scan(angles[0], angles[1] - angles[0], RANGE_MIN, reach, ranges)

    def cloud(self, t: float, body: Pose) -> Cloud:
        """Return a depth camera's points: on the obstacles, and elsewhere on the floor."""
        angles = np.linspace(-CAMERA_VIEW / 2, CAMERA_VIEW / 2, 160)
        ranges = self._cast(body, angles, CAMERA_RANGE)
        flat = np.minimum(ranges, CAMERA_RANGE) * np.exp(1j * (angles + self._mount.heading))
        rises = np.where(np.isfinite(ranges), _HEIGHTS[:, None], 0.0) - self._mount.z
        points = np.stack(np.broadcast_arrays(flat.real, flat.imag, rises), axis=-1)
        return Cloud(points @ self._mount.rotation())

    def range(self, t: float, body: Pose) -> Range:
        """Return a sonar's reading."""
        ranges = self._cast(body, np.linspace(-SONAR_VIEW / 2, SONAR_VIEW / 2, 25), SONAR_RANGE)
        return Range(SONAR_VIEW, RANGE_MIN, SONAR_RANGE, float(ranges.min()))

    def _cast(self, body: Pose, angles: np.ndarray, reach: float) -> np.ndarray:
        if self._obstacles is None:
            return np.full(len(angles), np.inf)
        ranges = self._obstacles.cast(self._mount.sensor(body), angles, reach)
        return (
            ranges + self._chance.normal(0.0, self._noise, len(ranges)) if self._noise else ranges
        )
