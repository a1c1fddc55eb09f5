"""The body's clearance at any place. The planner treats unknown space as free."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.constraints.contours import Window, depths
from hs_controller.constraints.solid import Field, Obstacles, Solid
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.planner.constants import MOVING
from hs_controller.planner.costs.scene import Scene
from hs_controller.world.sensors.base import Sensor

_SPACING = 0.04  # metres between the points that stand for a large disc
_SMALL = 0.06  # metres; a disc of no larger radius is one point


class ClearanceMap:
    """What stands within reach of a centre.

    A map is read from its table of distances. Everything else that stands is among `points`.
    """

    def __init__(self, scene: Scene, center: complex, reach: float) -> None:
        self._formulas = scene.layout.formulas
        self._t = scene.t
        self._center = center
        self._reach = reach
        self._fields: dict[Solid, Field] = {}
        parts = [(np.empty(0, complex), np.empty(0), np.empty(0, complex), np.empty(0, bool))]
        for solid in cast("dict[str, Solid]", scene.layout.solids.parts).values():
            if field := solid.as_field():
                self._fields[solid] = field
            elif found := _near(solid, scene, center, reach):
                zeros = np.zeros(len(found.centers))
                is_sensed = np.full(len(zeros), isinstance(solid, Sensor))
                parts.append(
                    (found.centers, zeros + found.radii, zeros + found.velocities + 0j, is_sensed)
                )
        centers, radii, velocities, is_sensed = map(np.concatenate, zip(*parts, strict=True))
        is_moving = np.abs(velocities) >= MOVING
        if person := scene.followed:
            is_moving |= np.abs(centers - person.centers) < person.radii
        is_large = ~is_moving & ~is_sensed & (radii > _SMALL)
        is_small = ~is_moving & ~is_large
        rims = _rims(centers[is_large], radii[is_large]) if is_large.any() else centers[:0]
        self.points = np.append(centers[is_small], rims)
        self._true_radii = np.append(radii[is_small], np.zeros(len(rims)))
        radii[is_sensed] = 0.0  # a far gap between coarse beams counts as open
        self._radii = np.append(radii[is_small], np.zeros(len(rims) + 1))
        self._nearest = np.append(self.points, 0j)  # for a place with nothing near

    @staticmethod
    def within(scene: Scene, window: Window, margin: float) -> ClearanceMap:
        """Return what is known in a window, and a margin about it."""
        reach = abs(window.high - window.low) / 2 + margin
        return ClearanceMap(scene, (window.low + window.high) / 2, reach)

    def about(self, place: complex, reach: float) -> Obstacles:
        """Return what stands still. Sensed points have their size only within reach of a place."""
        is_near = np.abs(self.points - place) < reach
        centers, radii = [self.points], [np.where(is_near, self._true_radii, self._radii[:-1])]
        for solid in self._fields:
            if found := solid.near(self._t, self._center, self._reach, 0.0):
                centers.append(found.centers)
                radii.append(np.zeros(len(found.centers)) + found.radii)
        return Obstacles(np.concatenate(centers), np.concatenate(radii))

    @property
    def extent(self) -> np.ndarray:
        """Places whose bounding box holds all that stands."""
        return np.concatenate([self.points, *(field.corners for field in self._fields.values())])

    @property
    def work(self) -> float:
        """What one place costs to look at, in units of `WORK_RATE`."""
        return bool(len(self.points)) + 0.25 * len(self._fields) + 0.5 * self.is_open_ended or 0.25

    @cached_property
    def _tree(self) -> cKDTree:
        return kd_tree(self.points)

    @property
    def is_open_ended(self) -> bool:
        """Whether there are bounds beyond its `extent`."""
        return bool(self._formulas.parts)

    def clearances(
        self, places: np.ndarray, most: float, radius: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the clearance about a disc at each place, up to `most`, and its gradient.

        A formula bounds the disc's centre alone.
        """
        clearances, aways = np.full(len(places), most), np.zeros(len(places), complex)
        for values, uphill in self._readings(places, most, radius):
            aways = np.where(values < clearances, uphill, aways)
            clearances = np.minimum(clearances, values)
        return clearances, aways

    def _readings(
        self, places: np.ndarray, most: float, radius: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        if len(self.points):
            reach = most + radius + _SMALL
            distances, nearest = self._tree.query(pairs(places), distance_upper_bound=reach)
            aways = (places - self._nearest[nearest]) / (distances + 1e-12)
            yield distances - self._radii[nearest] - radius, aways
        for field in self._fields.values():
            distances, aways = field.distances(places)
            yield distances - radius, aways
        if self.is_open_ended:
            yield self.formula_distances(places)

    def formula_distances(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return about how far some places are inside the hard formulas, and which way is in."""
        return depths(self._formulas, self._t, places)


def _near(solid: Solid, scene: Scene, center: complex, reach: float) -> Obstacles | None:
    if scene.since == -math.inf or not isinstance(solid, Sensor):
        return solid.near(scene.t, center, reach, 0.0)
    still = solid.points.about(center, reach)
    recent = still.only(still.times >= scene.since)
    return solid.points.with_movers(scene.t, recent).within(center, reach, 0.0)


def _rims(centers: np.ndarray, radii: np.ndarray) -> np.ndarray:
    counts = np.minimum(np.ceil(radii * math.tau / _SPACING), 10_000).astype(int)
    disc = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(disc)) - np.repeat(counts.cumsum() - counts, counts)) / counts[disc]
    return centers[disc] + radii[disc] * np.exp(1j * math.tau * shares)
