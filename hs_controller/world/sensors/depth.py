"""A depth camera, or any sensor that gives a cloud of points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor, Setting
from hs_controller.world.sensors.view import UNCOVERED, View

MOST_POINTS = 2_500_000
"""In one message: a full HD image has 2,073,600."""

READ_POINTS = 20_000
"""Of a larger cloud, every few points are read."""

_COLUMNS, _ROWS = 360, 90  # directions about the sensor: a degree wide, and two high


class Cloud(NamedTuple):
    """Points in the sensor's frame: N × 3, or rows × columns × 3. NaN stands for no reading."""

    points: np.ndarray


def stride(count: int, is_image: bool) -> int:
    """Return the step, along each of its axes, at which a cloud of this many points is read."""
    if count > MOST_POINTS:
        raise ValueError(f"it has {count} points; the limit is {MOST_POINTS}")
    step = math.ceil((count / READ_POINTS) ** (0.5 if is_image else 1.0))
    while not is_image and step > 1 and math.gcd(step, 30) > 1:  # or it would keep to few rings
        step += 1
    return max(step, 1)


@dataclass(frozen=True)
class DepthView(View):
    """It can pass over or under a point, so it clears one only along the very ray to it."""

    depths: np.ndarray | None = None
    seat: Pose = ORIGIN
    level: float = 0.0

    def inspect(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self.depths is not None
        local = self.seat.local(points)
        distances = np.abs(local)
        return distances, self.depths[_rays(local, distances, heights - self.level)]


class Depth(Sensor[Cloud]):
    """Points between two heights are obstacles. The rest only show the space before them free."""

    is_still_distance = True

    def __init__(self, setting: Setting, heights: tuple[float, float], range_min: float) -> None:
        super().__init__(setting)
        self._heights, self._range_min = heights, range_min
        self._is_covered = np.zeros(_COLUMNS * _ROWS, bool)  # the rays that have ever returned

    def view(self, message: Cloud, mount: Mount, measured: Measured) -> View:
        raw = np.asarray(message.points)
        step = stride(raw.size // 3, raw.ndim == 3)
        raw = (raw[::step, ::step] if raw.ndim == 3 else raw[::step]).reshape(-1, 3)
        size = np.abs(raw).sum(axis=1)
        x, y, rises = mount.rotation() @ raw[(size > 0.0) & (size < 1e6)].T  # NaN is neither
        if len(raw) and not len(x):
            raise ValueError("none of its points is valid")
        local, seat = x + 1j * y, complex(mount.x, mount.y)
        is_outside = self.gaps(local + seat) >= SKIN
        local, rises = local[is_outside], rises[is_outside]
        distances = np.abs(local)
        rays = _rays(local, distances, rises)
        is_obstacle = (rises >= self._heights[0] - mount.z) & (rises <= self._heights[1] - mount.z)

        self._is_covered[rays] = True
        depths = np.where(self._is_covered, np.nan, UNCOVERED)
        order = np.argsort(-distances)
        depths[rays[order]] = distances[order]  # of several on a ray, the last written is nearest
        reaches = np.fmax.reduce(depths.reshape(_COLUMNS, _ROWS), axis=1)
        order = order[is_obstacle[order]]
        reaches[rays[order] // _ROWS] = distances[order]
        nearest = np.full(len(depths), -1)
        nearest[rays[order]] = order
        nearest = nearest[nearest >= 0]
        nearest = nearest[distances[nearest] < reaches[rays[nearest] // _ROWS] + 1.0]

        body = measured.pose_after(0.0)
        origin = Pose(body.place(seat), body.heading)
        bearings = body.heading + (np.arange(_COLUMNS) + 0.5) * math.tau / _COLUMNS - math.pi
        fan = origin.position, bearings, reaches, self._range_min, math.inf
        points = origin.place(local[nearest])
        return DepthView(*fan, points, rises[nearest] + mount.z, depths, origin, mount.z)


def _rays(local: np.ndarray, distances: np.ndarray, rises: np.ndarray) -> np.ndarray:
    columns = ((np.angle(local) / math.tau + 0.5) * _COLUMNS).astype(int) % _COLUMNS
    rows = ((np.arctan2(rises, distances) / math.pi + 0.5) * _ROWS).astype(int)
    return columns * _ROWS + np.minimum(rows, _ROWS - 1)
