"""The body's clearance at any place. The planner treats unknown space as free."""

from __future__ import annotations

import math
from functools import cached_property
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.geometry.polygons import pairs
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.world import World

MOVING = 0.2
"""m/s from which an obstacle is a mover: one to avoid, not to plan round."""

_SPACING = 0.04  # metres between the points that stand for a large disc
_MOVER_CELL = 0.4  # metres; a mover is known by one point in each such cell
_SMALL = 0.06  # metres; a disc of no larger radius is one point


class ClearanceMap:
    """What stands still within reach of a centre, at one time; and the `movers` there."""

    def __init__(
        self,
        world: World,
        t: float,
        center: complex,
        reach: float,
        marks: list[complex],
        since: float = -math.inf,
    ) -> None:
        self._formulas, self._t = world.formulas, t
        points, radii, movers = [np.array(marks, complex)], [np.zeros(len(marks))], []
        for solid in cast("dict[str, Solid]", world.solids.parts).values():
            if found := _near(solid, t, center, reach, since):
                sizes = np.zeros(len(found.centers)) + found.radii
                velocities = np.zeros(len(sizes), complex) + found.velocities
                is_moving = np.abs(velocities) >= MOVING
                movers.append((found.centers[is_moving], sizes[is_moving], velocities[is_moving]))
                if isinstance(solid, Sensor):  # a far gap between coarse beams counts as open too
                    sizes = np.zeros(len(sizes))
                is_large = sizes > _SMALL
                points.append(found.centers[~is_moving & ~is_large])
                radii.append(sizes[~is_moving & ~is_large])
                points.append(
                    _rims(found.centers[~is_moving & is_large], sizes[~is_moving & is_large])
                )
                radii.append(np.zeros(len(points[-1])))
        self.points, self._radii = np.concatenate(points), np.append(np.concatenate(radii), 0.0)
        self._nearest = np.append(self.points, 0j)  # for a place with nothing near
        self.movers = Obstacles(np.empty(0, complex), np.empty(0), 0.0, np.empty(0, complex))
        if movers:
            centers, sizes, velocities = map(np.concatenate, zip(*movers, strict=True))
            cells = np.round(centers / _MOVER_CELL)
            kept = np.unique(cells.real * 2.0**26 + cells.imag, return_index=True)[1]
            self.movers = Obstacles(centers[kept], sizes[kept], 0.0, velocities[kept])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(pairs(self.points), balanced_tree=False, compact_nodes=False)

    @property
    def is_open_ended(self) -> bool:
        """Whether there are bounds beyond `points`."""
        return bool(self._formulas.parts)

    def clearances(
        self, places: np.ndarray, most: float, radius: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the clearance about a disc at each place, up to `most`, and its gradient.

        A formula bounds the disc's centre alone.
        """
        distances, nearest = self._tree.query(
            pairs(places), distance_upper_bound=most + radius + _SMALL
        )
        clearances = np.minimum(distances - self._radii[nearest] - radius, most)
        aways = (places - self._nearest[nearest]) / (distances + 1e-12)
        for i, place in enumerate(places.tolist() if self._formulas.parts else ()):
            value, gradient, _ = self._formulas.peek(self._t, place)
            slope = abs(gradient) + 1e-12
            if value / slope < clearances[i]:
                clearances[i], aways[i] = max(value / slope, -1e3), gradient / slope
        return clearances, aways


def _near(solid: Solid, t: float, center: complex, reach: float, since: float) -> Obstacles | None:
    if since == -math.inf or not isinstance(solid, Sensor):
        return solid.near(t, center, reach, 0.0)
    still = solid.points.still
    return solid.points.with_movers(t, still.only(still.times >= since)).within(center, reach, 0.0)


def _rims(centers: np.ndarray, radii: np.ndarray) -> np.ndarray:
    counts = np.minimum(np.ceil(radii * math.tau / _SPACING), 10_000).astype(int)
    disc = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(disc)) - np.repeat(counts.cumsum() - counts, counts)) / counts[disc]
    return centers[disc] + radii[disc] * np.exp(1j * math.tau * shares)
