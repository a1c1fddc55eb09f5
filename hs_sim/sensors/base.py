"""What the simulated sensors have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from hs_sim.scenery.scenery import Scenery
from hs_sim.sensors.ground import Ground
from hs_sim.sensors.rays import Rays, cast

DEFAULT_HEIGHT = 0.15
"""Metres above the floor of a sensor whose mount gives no height. It never sees the floor."""

Reading = TypeVar("Reading")

Poses: TypeAlias = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Gives the body's true positions and headings at some recent times."""


class Sensor(ABC, Generic[Reading]):
    """`plant` and `mount` are a scenario's sections of those names."""

    section: ClassVar[str]
    """Of its own keys under ``plant``."""
    sees_ground: ClassVar[bool] = False
    """Whether it heeds ``plant.ground``."""

    def __init__(
        self,
        plant: Mapping[str, Any],
        mount: Mapping[str, Any],
        scenery: Scenery,
        chance: np.random.Generator,
    ) -> None:
        own = {name: value for name, value in plant[self.section].items() if value is not None}
        self.keys = {"rate": plant["lidar"]["rate"]} | plant["sensor_flaws"] | own
        self.chance = chance
        self.returns = np.empty(0, complex)
        """The true places of the obstacles in its last reading."""
        self._noise = plant["noise"]["range"]
        self._scenery = scenery
        self._seat = complex(mount["x"], mount["y"])
        self._z = mount["z"]
        self._rotation = _rotation(mount)
        self._ground = Ground(plant["ground"]) if plant["ground"] and self.sees_ground else None

    @property
    def age(self) -> float:
        """Seconds from a reading's stamp to its arrival."""
        return 0.0

    @property
    def span(self) -> float:
        """Seconds from a reading's first measurement to its arrival."""
        return 0.0

    @abstractmethod
    def measure(self, t: float, poses: Poses) -> Reading:
        """Return the reading that arrives at a time."""

    @abstractmethod
    def blanked(self, reading: Reading, word: str) -> Reading:
        """Return a reading in which every measurement is what a word stands for."""

    @abstractmethod
    def garbled(self, reading: Reading) -> Reading:
        """Return a reading with random numbers, throughout or in a part."""

    def written(self, word: str) -> float:
        """Return the number that a word such as ``nan`` or ``beyond`` stands for."""
        if word == "beyond":
            return self.keys["range"] + 1.0
        return 0.0 if word == "zero" else float(word)

    def _trace(
        self, times: np.ndarray, poses: Poses, directions: np.ndarray, sees_floor: bool = True
    ) -> tuple[np.ndarray, Rays]:
        """Return how many of its own lengths each direction of the sensor's frame goes, and the
        rays in the world. There is one time for all, or one for each."""
        (x, y, rises), (positions, headings) = self._rotation @ directions.T, poses(times)
        axes = np.exp(1j * headings)
        origins = np.broadcast_to(positions + self._seat * axes, rises.shape)
        rises = np.where(np.abs(rises) < 1e-12, 0.0, rises)
        rays = Rays(origins, self._z or DEFAULT_HEIGHT, (x + 1e-12 + 1j * y) * axes, rises)
        if self._ground:
            rays = _tilted(rays, complex(positions[0]), self._ground)
        reach = self.keys["range"] * float(np.linalg.norm(directions, axis=1).max()) + 1.0
        outlines = self._scenery.in_range(float(times.mean()), complex(origins[0]), reach)
        lengths = np.min([cast(outline, rays) for outline in outlines], axis=0)
        if self._ground:
            x = rays.origins[0].real
            lengths = np.minimum(lengths, self._ground.cast(x, rays.z, rays.flat.real, rays.rises))
        elif sees_floor and self._z > 0.0:
            lengths = np.minimum(lengths, self._z / np.maximum(-rises, 1e-300))
        return lengths, rays

    def _are_lost(self, count: int) -> np.ndarray:
        lost = self.keys["lost"]
        return self.chance.random(count) < lost if lost else np.zeros(count, bool)

    def _are_masked(self, angles: np.ndarray) -> np.ndarray:
        is_masked = np.zeros(len(angles), bool)
        for first, last in self.keys["masked"]:
            width = math.tau if last - first >= math.tau else (last - first) % math.tau
            is_masked |= (angles - first) % math.tau <= width
        return is_masked


def _tilted(rays: Rays, axle: complex, ground: Ground) -> Rays:
    """Return some rays from one place, as they are when the body stands on the ground."""
    turn = np.exp(1j * ground.tilt(axle.real))
    seat = complex(rays.origins[0].real - axle.real, rays.z) * turn
    steps = (rays.flat.real + 1j * rays.rises) * turn
    origins, z = (
        axle.real + seat.real + 1j * rays.origins.imag,
        ground.height(axle.real) + seat.imag,
    )
    return Rays(origins, z, steps.real + 1j * rays.flat.imag, steps.imag)


def _rotation(mount: Mapping[str, Any]) -> np.ndarray:
    """Return the matrix from the sensor's axes to the body's: a roll, a pitch and then a yaw."""
    matrix = np.eye(3)
    angles = mount["roll"] + math.pi * mount["flipped"], mount["pitch"], mount["heading"]
    for axis, angle in enumerate(angles):
        turn, (i, j) = np.eye(3), ((axis + 1) % 3, (axis + 2) % 3)
        turn[i, i] = turn[j, j] = math.cos(angle)
        turn[j, i], turn[i, j] = math.sin(angle), -math.sin(angle)
        matrix = turn @ matrix
    return matrix
