"""A sonar or an infrared sensor: one distance, to somewhere in a cone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor
from hs_controller.world.sensors.view import View

_STEP = 0.03  # radians between the points that stand for the cone's rim
_LOWEST = 0.05  # metres; the height of the lowest obstacle that matters


class Range(NamedTuple):
    """As in ``sensor_msgs/Range``."""

    field_of_view: float
    min_range: float
    max_range: float
    range: float


@dataclass(frozen=True)
class ConeView(View):
    """An echo may have come from the cone's lower edge, so that is its points' height."""

    spread: float = 0.0
    """How far that edge falls in a metre."""

    def widths(self) -> np.ndarray:
        """An echo says nothing of its obstacle's size."""
        return np.zeros(len(self.points))

    def trace(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distances, reaches = self.look(points)
        reaches[self.level - distances * self.spread > heights + 1e-3] = np.nan
        return distances, reaches

    @property
    def gap(self) -> float:
        """Nothing in a cone lies between beams."""
        return 0.0


class Ranger(Sensor[Range]):
    """The whole rim of the cone, at the measured distance, is an obstacle."""

    may_miss = True

    def view(self, message: Range, mount: Mount, measured: Measured) -> View:
        width, least, most, distance = message
        if not (0.0 <= width <= math.pi and most >= least >= 0.0) or math.isnan(distance):
            raise ValueError("its range, its limits or its field_of_view make no sense")
        is_hit, span = distance < most, math.cos(mount.pitch)
        distance, half = min(max(distance, least), most) * span, max(width / 2, _STEP)
        angles = mount.heading + np.linspace(-half, half, 2 * int(half / _STEP) + 1)
        seat, body = complex(mount.x, mount.y), measured.pose_after(0.0)
        rim = seat + distance * np.exp(1j * angles)
        points = body.place(rim[(self.gaps(rim) >= SKIN) & is_hit])
        reaches = np.full(len(angles), distance if is_hit else math.inf)
        spread = math.tan(min(half + mount.pitch, 1.5))
        height = max(mount.z - distance * spread, _LOWEST)
        self.blind_range = min(max(mount.z - _LOWEST, 0.0) / max(spread, 1e-9), 1.0)
        fan = body.place(seat), angles + body.heading, reaches, 0.0, most * span
        return ConeView(*fan, points, height, spread, level=mount.z)
