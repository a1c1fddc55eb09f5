"""A depth camera of 87° × 58°."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hs_sim.sensors.base import Poses, Sensor

_LEFTMOST, _HIGHEST = 0.95, 0.55  # the slopes of its outermost rays
_FLOOR = 0.06  # metres below which a return cannot be told from the floor


class Camera(Sensor[np.ndarray]):
    """Its points have x ahead, y to the left and z up. It sees the obstacles and the floor."""

    section, sees_ground = "camera", True

    def measure(self, t: float, poses: Poses) -> np.ndarray:
        keys, directions = self.keys, self._directions
        depths, rays = self._trace(np.array([t]), poses, directions)
        is_valid = (depths > keys["range_min"]) & (depths <= keys["range"])
        is_valid &= ~(self._are_lost(len(depths)) | self._are_masked(np.arctan(directions[:, 1])))
        depths = np.where(is_valid, depths, 0.0)
        is_obstacle = is_valid & (rays.z + depths * rays.rises > _FLOOR)
        self.returns = (rays.origins + rays.flat * depths)[is_obstacle]
        depths += self.chance.normal(0.0, np.hypot(self._noise, keys["noise"] * depths**2))
        points = directions * depths[:, None]
        if not keys["organised"]:
            return points[is_valid]
        points[~is_valid] = self.written(keys["failed_as"])
        return points.reshape(keys["rows"], keys["columns"], 3)

    def blanked(self, reading: np.ndarray, word: str) -> np.ndarray:
        return np.full_like(reading, self.written(word)) if reading.ndim == 3 else reading[:0]

    def garbled(self, reading: np.ndarray) -> np.ndarray:
        points = reading.copy()
        part = points[: len(points) // self.chance.choice([1, 3])]
        part[:] = self.chance.uniform(-5.0, 5.0, part.shape)
        return points

    @cached_property
    def _directions(self) -> np.ndarray:
        lefts = np.linspace(-_LEFTMOST, _LEFTMOST, self.keys["columns"])
        left, up = np.meshgrid(lefts, np.linspace(-_HIGHEST, _HIGHEST, self.keys["rows"]))
        return np.stack([np.ones_like(left), left, up], axis=-1).reshape(-1, 3)
