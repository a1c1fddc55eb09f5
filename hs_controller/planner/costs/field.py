"""The cost field: what a metre of driving costs at any place, in metres of open floor."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.contours import depths
from hs_controller.planner.constants import (
    EDGE_COST,
    FAILURE_COST,
    OUTSIDE_COST,
    SQUEEZE_COST,
    WALL_COST,
)
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits

_TIMES = np.array([0.0, 2.0, 4.0, 7.0, 11.0, 16.0])  # seconds ahead, at which what moves is read


class CostField:
    """A metre costs 1, and more near a wall, outside a soft constraint, against a one-way
    zone, and where a try failed."""

    def __init__(self, scene: Scene, limits: MotionLimits) -> None:
        self._scene = scene
        self._limits = limits
        self._soft = list(scene.layout.beside.parts.values())
        self._moving = [part for part in self._soft if part.peek(scene.t, scene.here)[2]]
        self._one_way = [zone for zone in scene.layout.zones if zone.direction is not None]
        self.is_directed = bool(self._one_way)
        self.has_soft = bool(self._soft) or self.is_directed
        """A one-way zone counts as a soft constraint."""
        self.is_uneven = self.has_soft or bool(scene.failures)
        """Whether a route may cost far more than its length."""
        self.margin = limits.nose + limits.look
        """Metres that a route keeps inside a soft constraint, where that is cheap."""

    def prices(self, places: np.ndarray, clearances: np.ndarray) -> np.ndarray:
        """Return what a metre costs at some places, which have these clearances."""
        return 1.0 + self.of_walls(clearances) + self.of_soft(places) + self._of_failures(places)

    def of_walls(self, clearances: np.ndarray) -> np.ndarray:
        """Return the part of that which is for a lack of clearance."""
        tightness = (1.0 - clearances / self._limits.inflation.falloff).clip(0.0, 1.0)
        squeezing = (3.0 * tightness - 2.0).clip(0.0)
        return np.asarray(WALL_COST * tightness**2 + SQUEEZE_COST * squeezing**2)

    def of_soft(self, places: np.ndarray) -> np.ndarray:
        """Return the part for the soft constraints. The first that is given up costs the most,
        and each further one costs too, so that an impossible one does not take the others along."""
        if not self._soft:
            return np.zeros(len(places))
        each = np.array([self._on_arrival(part, places)[0] for part in self._soft])
        count = (each <= 0.0).sum(axis=0)
        nearness = (1.0 - each / self.margin).clip(0.0, 1.0) ** 2
        return np.asarray(OUTSIDE_COST * np.sqrt(np.sqrt(count)) + EDGE_COST * nearness.sum(axis=0))

    def ways(self, places: np.ndarray) -> np.ndarray:
        """Return, for each one-way zone, its direction at the places where the body is in it."""
        t, reach, ways = self._scene.t, self._limits.inflation.radius, np.zeros((0, len(places)))
        middle = complex(places.mean())
        spread = float(np.abs(places - middle).max()) + reach
        near = [zone for zone in self._one_way if zone.is_within(t, middle, spread)]
        return np.array([z.way * (z.depths(t, places) > -reach) for z in near]) if near else ways

    @staticmethod
    def of_travel(ways: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Return what some moves cost more, for the metres that they go against their `ways`."""
        return np.asarray(OUTSIDE_COST * (-(moves * ways.conj()).real).max(axis=0, initial=0.0))

    def against(self, points: np.ndarray) -> float:
        """Return the same for a whole path."""
        return float(self.of_travel(self.ways(points)[:, 1:], np.diff(points)).sum())

    def depths(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how many metres some places are inside all soft constraints, and the way in."""
        least, inward = np.full(len(places), 1e3), np.zeros(len(places), complex)
        for part in self._soft:
            own, uphill = self._on_arrival(part, places)
            least, inward = np.minimum(own, least), np.where(own < least, uphill, inward)
        return least, inward

    def _on_arrival(
        self, part: Constraint[complex], places: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Read a constraint that moves as it will be when the robot can be at each place."""
        scene = self._scene
        if part not in self._moving:
            return depths(part, scene.t, places)
        delays = np.abs(places - scene.here) / scene.pace
        own, inward = np.zeros(len(places)), np.zeros(len(places), complex)
        for time, weights in zip(_TIMES.tolist(), np.eye(len(_TIMES)), strict=True):
            shares = np.interp(delays, _TIMES, weights)
            if len(near := shares.nonzero()[0]):
                values, uphill = depths(part, scene.t + time, places[near])
                own[near] += shares[near] * values
                inward[near] += shares[near] * uphill
        return own, inward

    def _of_failures(self, places: np.ndarray) -> np.ndarray:
        radius = self._limits.inflation.radius + self._limits.radius
        distances = np.abs(places[:, None] - np.array(self._scene.failures, complex))
        return np.asarray(FAILURE_COST * (distances < radius).sum(axis=1))
