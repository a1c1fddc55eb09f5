"""The testbed with any set of a lidar, a depth camera and sonars, among furniture of any height."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.furniture import ROBOT_HEIGHT, Box, cast, outline
from benchmarks.machines import Machine
from benchmarks.testbed import Testbed
from hs_controller import Range, State

LIDAR_HEIGHT = 0.2
_SAME_PLACE = 0.005  # metres from a return, within which the body touches what had been in view


class Camera(NamedTuple):
    """A RealSense's view of 87° × 58°. A pixel without depth is zero, or is left out."""

    x: float = 0.0
    z: float = 0.6
    pitch: float = 0.0
    lost: float = 0.0
    """The share of its pixels that fail."""
    is_organised: bool = True
    noise: float = 0.002
    """Metres at a depth of 1 m. It grows with the square of the depth."""
    depths: tuple[float, float] = (0.2, 6.0)

    def keys(self) -> dict[str, Any]:
        """Return its constraint."""
        mount = {"x": self.x, "z": self.z, "pitch": self.pitch}
        return {"outside": "cloud", "mount": mount, "heights": [0.05, ROBOT_HEIGHT]}

    def measure(
        self, boxes: list[Box], state: State, chance: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return its cloud, and the places of the obstacles in it that the robot could touch."""
        left, up = np.meshgrid(np.linspace(-0.95, 0.95, 88), np.linspace(-0.55, 0.55, 34))
        rays = np.stack([np.ones_like(left), left, up], axis=-1).reshape(-1, 3)
        tilted = (1.0 + 1j * rays[:, 2]) * np.exp(-1j * self.pitch)
        flat = (tilted.real + 1j * rays[:, 1]) * np.exp(1j * state.heading)
        origin = state.pose.place(complex(self.x))
        depths = cast(boxes, origin, self.z, flat, tilted.imag)
        depths = np.minimum(depths, self.z / np.maximum(-tilted.imag, 1e-9))
        is_valid = (depths > self.depths[0]) & (depths < self.depths[1])
        is_valid &= chance.random(len(rays)) >= self.lost
        depths, heights = depths * is_valid, self.z + depths * tilted.imag
        found = (origin + flat * depths)[is_valid & (heights > 0.06) & (heights < ROBOT_HEIGHT)]
        cloud = rays * (depths + chance.normal(0.0, self.noise, len(rays)) * depths**2)[:, None]
        return cloud.reshape(*left.shape, 3) if self.is_organised else cloud[is_valid], found


class Sonar(NamedTuple):
    """It hears the nearest thing in a round cone of 0.5 rad, but never the floor."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    z: float = 0.15
    lost: float = 0.0
    """The share of its echoes that it misses."""

    def keys(self) -> dict[str, Any]:
        """Return its constraint."""
        mount = {"x": self.x, "y": self.y, "z": self.z, "heading": self.heading}
        return {"outside": "range", "mount": mount}

    def measure(
        self, boxes: list[Box], state: State, chance: np.random.Generator
    ) -> tuple[Range, np.ndarray]:
        """Return its reading, and the place of the echo."""
        cone = (np.linspace(-1, 1, 41) + 1j * np.linspace(-1, 1, 9)[:, None]).ravel()
        cone = 0.25 * cone[np.abs(cone) <= 1.0]
        flat = np.cos(cone.imag) * np.exp(1j * (cone.real + self.heading + state.heading))
        origin = state.pose.place(complex(self.x, self.y))
        ranges = cast(boxes, origin, self.z, flat, np.sin(cone.imag))
        if ranges.min() > 3.0 or chance.random() < self.lost:
            return Range(0.5, 0.02, 3.0, math.inf), np.empty(0, complex)
        echo = origin + flat[ranges.argmin()] * ranges.min()
        return Range(0.5, 0.02, 3.0, ranges.min() + chance.normal(0, 0.003)), np.array([echo])


class SensorTestbed(Testbed):
    """`sensors` are by topic, and come at 10 Hz. A lidar with a rate is on ``scan``.

    `spoil` may change any reading, given its topic and its time.
    """

    def __init__(
        self,
        machine: Machine,
        boxes: list[Box],
        sensors: dict[str, Camera | Sonar],
        start: Sequence[float] = (0.0, 0.0, 0.0),
        seed: int = 0,
    ) -> None:
        super().__init__(machine, outline(boxes), start, seed)
        self.sensors, self._count, self._found = sensors, 0, [np.empty(0, complex)]
        self.spoil: Callable[[str, float, Any], Any] = lambda topic, t, value: value
        self.arrange(boxes)

    def arrange(self, boxes: list[Box]) -> None:
        """Replace the furniture."""
        self.boxes, self._in_plane = boxes, outline(boxes, LIDAR_HEIGHT, LIDAR_HEIGHT)
        self.furnish(outline(boxes))
        self._lidar.furnish(self._in_plane)

    def scenario(self, **sections: Any) -> dict[str, Any]:
        """Return all that its owner would write."""
        hard = {topic: each.keys() | {"topic": topic} for topic, each in self.sensors.items()}
        hard |= self.machine.scenario()["hard"] if self.machine.scan_rate else {}
        return self.machine.scenario(hard=hard) | sections

    def readings(self) -> Iterator[tuple[str, float, Any]]:
        for topic, stamp, value in super().readings():
            yield topic, stamp, self.spoil(topic, self.t, value)
        if self.t * 10 >= self._count - 1e-6:
            self._count = int(self.t * 10 + 1e-6) + 1
            for topic, sensor in self.sensors.items():
                value, found = sensor.measure(self.boxes, self.state, self._chance)
                spoiled = self.spoil(topic, self.t, value)
                self._found += [found] if spoiled is value else []
                yield topic, self.t, spoiled

    def touches_what_it_saw(self) -> bool:
        """Whether the body touches anything in a lidar's plane, or where a sensor had a return."""
        corners = self.state.pose.place(self._corners)
        body = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
        if self.least_gap > 0.0 or (self.machine.scan_rate and body.intersects(self._in_plane)):
            return self.least_gap <= 0.0
        found = np.concatenate(self._found)
        found = found[np.abs(found - self.state.pose.position) < self._radius + _SAME_PLACE]
        return bool(
            shapely.dwithin(body, shapely.points(found.real, found.imag), _SAME_PLACE).any()
        )
