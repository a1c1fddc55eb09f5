"""The simulated sensors. The flaws of real ones are under ``plant.sensor_flaws``."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.beams import in_sectors
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_sim.plants.obstacles import Scenery, layers_of

RANGE_MIN = 0.05
CAMERA_VIEW, CAMERA_RANGE = 1.5, 5.0
SONAR_VIEW, SONAR_RANGE = 0.5, 3.0

_CAMERA_HALF_HEIGHT = 0.55  # the slope of its highest ray
_LOWEST_SEAT = 0.15  # metres; the height of a lidar or a sonar whose mount gives none
_FAILED = {"nan": math.nan, "zero": 0.0, "inf": math.inf}
_PARTS = 12  # of a sweep, each of which is cast from one position

Reading = TypeVar("Reading", Scan, Cloud, Range)


class Sensors:
    """Any of them, at one mount. Without flaws, they report as REP 117 asks."""

    def __init__(self, plant: Mapping[str, Any], mount: Mount, obstacles: Scenery | None) -> None:
        self._keys, self._flaws, self._mount = plant["lidar"], plant["sensor_flaws"], mount
        self._obstacles, self._noise = obstacles, plant["noise"]["range"]
        half = min(self._keys["field_of_view"] / 2, math.pi * (1 - 1 / self._keys["beams"]))
        self._angles = np.linspace(-half, half, self._keys["beams"])
        self._chance = np.random.default_rng(plant["noise"]["seed"])
        self._last: tuple[Pose, Any] | None = None  # the pose and the reading of the last period
        self.duration = 0.0 if self._keys["sweep"] == "instant" else 1.0 / self._keys["rate"]
        """Of a lidar's sweep."""

    def scan(self, t: float, body: Pose) -> Scan:
        """Return the sweep that ends now, with its beams spread evenly about straight ahead."""
        return self._reading(t, body, self._scan)

    def cloud(self, t: float, body: Pose) -> Cloud:
        """Return a depth camera's points: on the obstacles, and on the floor."""
        return self._reading(t, body, self._cloud)

    def range(self, t: float, body: Pose) -> Range:
        """Return a sonar's reading."""
        return self._reading(t, body, self._range)

    def _reading(self, t: float, body: Pose, measure: Callable[[Pose, float], Reading]) -> Reading:
        has_failed = self._flaws["fail_at"] is not None and t >= self._flaws["fail_at"]
        if not (has_failed and self._flaws["fail_by"] == "repeat" and self._last):
            self._last = body, measure(body, 1.0 if has_failed else self._flaws["lost"])
        return self._last[1]

    def _scan(self, body: Pose, lost: float) -> Scan:
        reach, angles = self._keys["range"], self._angles
        rays = np.stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))], axis=-1)
        if self.duration and self._last:
            ranges = self._swept(self._last[0], body, rays, reach)
        else:
            ranges = self._cast(body, rays, reach)
        ranges[ranges > reach] = np.inf
        ranges[ranges < RANGE_MIN] = -np.inf
        ranges[self._are_failed(angles, lost)] = _FAILED[self._flaws["failed_as"]]
        step = self.duration / (len(angles) - 1)
        return Scan(angles[0], angles[1] - angles[0], RANGE_MIN, reach, ranges, step)

    def _swept(self, before: Pose, after: Pose, rays: np.ndarray, reach: float) -> np.ndarray:
        """Cast each beam from where the body was at its time, between two poses."""
        shares = np.linspace(0.0, 1.0, len(rays))[:: 1 if self._keys["sweep"] == "forward" else -1]
        turns, ranges = shares * wrap(after.heading - before.heading), np.empty(len(rays))
        for part in np.array_split(np.arange(len(rays)), min(_PARTS, len(rays))):
            travel, turn = (
                shares[part].mean() * (after.position - before.position),
                turns[part].mean(),
            )
            pose = Pose(before.position + travel, before.heading + turn)
            ranges[part] = self._cast(pose, rays[part], reach, turns[part] - turn)
        return ranges

    def _cloud(self, body: Pose, lost: float) -> Cloud:
        half = math.tan(CAMERA_VIEW / 2)
        lefts = np.linspace(-half, half, 120)
        left, up = np.meshgrid(lefts, np.linspace(-_CAMERA_HALF_HEIGHT, _CAMERA_HALF_HEIGHT, 16))
        rays = np.stack([np.ones_like(left), left, up], axis=-1).reshape(-1, 3)
        depths = self._cast(body, rays, 1.5 * CAMERA_RANGE)
        is_failed = self._are_failed(np.arctan(rays[:, 1]), lost) | (depths > CAMERA_RANGE)
        points = rays * np.where(is_failed, 0.0, depths)[:, None]
        points[is_failed] = _FAILED[self._flaws["failed_as"]]
        return Cloud(points.reshape(*left.shape, 3))

    def _range(self, body: Pose, lost: float) -> Range:
        angles = np.linspace(-SONAR_VIEW / 2, SONAR_VIEW / 2, 25)
        rays = np.stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))], axis=-1)
        distance = float(self._cast(body, rays, SONAR_RANGE).min())
        if lost and self._chance.random() < lost:
            distance = _FAILED[self._flaws["failed_as"]]
        return Range(SONAR_VIEW, RANGE_MIN, SONAR_RANGE, distance)

    def _are_failed(self, angles: np.ndarray, lost: float) -> np.ndarray:
        is_masked = in_sectors(angles, self._flaws["masked"])
        return is_masked | (self._chance.random(len(angles)) < lost) if lost else is_masked

    def _cast(
        self, body: Pose, rays: np.ndarray, reach: float, turns: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Return how many of its own lengths each ray of the sensor's frame goes."""
        mount, lengths = self._mount, np.full(len(rays), np.inf)
        x, y, rises = mount.rotation() @ rays.T
        spans, z = np.hypot(x, y) + 1e-12, mount.z or _LOWEST_SEAT
        bearings, ray = np.unique(np.arctan2(y, x) - mount.heading + turns, return_inverse=True)
        for bottom, top, layer in layers_of(self._obstacles):
            found = layer.cast(mount.sensor(body), bearings, reach)[ray] / spans
            heights = z + np.minimum(found, 1e6) * rises
            lengths = np.minimum(
                lengths, np.where((heights >= bottom) & (heights <= top), found, np.inf)
            )
        if mount.z > 0.0:
            lengths = np.minimum(
                lengths, np.where(rises < -1e-9, mount.z / np.abs(rises + 1e-15), np.inf)
            )
        return (
            lengths + self._chance.normal(0.0, self._noise, len(rays)) if self._noise else lengths
        )
