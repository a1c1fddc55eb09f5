"""The simulated lidar."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.world.scans import Mount, Scan
from hs_sim.plants.obstacles import Pillars, Walls

RANGE_MIN = 0.05


class Lidar:
    """Beams spread evenly about straight ahead. It reports as REP 117 asks."""

    def __init__(
        self, plant: Mapping[str, Any], mount: Mount | None, obstacles: Pillars | Walls | None
    ) -> None:
        keys = plant["lidar"]
        self.mount = Mount(**keys["mount"]) if keys["mount"] else mount or Mount()
        self._obstacles, self._reach = obstacles, keys["range"]
        half = min(keys["field_of_view"] / 2, math.pi * (1 - 1 / keys["beams"]))
        self._angles = np.linspace(-half, half, keys["beams"])
        self._noise = plant["noise"]["range"]
        self._chance = np.random.default_rng(plant["noise"]["seed"])

    def sweep(self, body: Pose) -> Scan:
        """Return what is seen from this pose."""
        angles, ranges = self._angles, np.full(len(self._angles), np.inf)
        if self._obstacles:
            sense = -1.0 if self.mount.flipped else 1.0
            ranges = self._obstacles.cast(self.mount.sensor(body), sense * angles, self._reach)
        if self._noise:
            ranges += self._chance.normal(0.0, self._noise, len(ranges))
        ranges[ranges < RANGE_MIN] = -np.inf
        step = angles[1] - angles[0]
        return Scan(angles[0], step, RANGE_MIN, self._reach, ranges, body, self.mount)
