"""A sonar or an infrared sensor: one distance, to somewhere in a cone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor
from hs_controller.world.sensors.view import UNCOVERED, View

_STEP = 0.03  # radians between the points that stand for the cone's rim


class Range(NamedTuple):
    """As in ``sensor_msgs/Range``."""

    field_of_view: float
    min_range: float
    max_range: float
    range: float


@dataclass(frozen=True)
class ConeView(View):
    """Most of a rim is empty air, so a point that has left the cone is kept only for `memory`."""

    def inspect(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distances, reaches = self.look(points)
        is_out = reaches == UNCOVERED
        return np.where(is_out, math.inf, distances), np.where(is_out, np.nan, reaches)


class Ranger(Sensor[Range]):
    """The whole rim of the cone, at the measured distance, is an obstacle."""

    is_still_distance = True

    def view(self, message: Range, mount: Mount, measured: Measured) -> View:
        width, least, most, distance = message
        if not (0.0 <= width <= math.pi and most >= least >= 0.0) or math.isnan(distance):
            raise ValueError("its range, its limits or its field_of_view make no sense")
        is_hit = distance < most
        distance = min(max(distance, least), most) * math.cos(mount.pitch)
        half = max(width / 2, _STEP)
        angles = mount.heading + np.linspace(-half, half, 2 * int(half / _STEP) + 1)
        seat, body = complex(mount.x, mount.y), measured.pose_after(0.0)
        rim = seat + distance * np.exp(1j * angles)
        points = body.place(rim[(self.gaps(rim) >= SKIN) & is_hit])
        reaches = np.full(len(angles), distance)
        return ConeView(body.place(seat), angles + body.heading, reaches, 0.0, math.inf, points)
