"""The true obstacles: what the lidar sees, and what the body must not touch."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_discs
from hs_controller.world.maps import OCCUPIED, Grid


class Pillars:
    """Discs."""

    def __init__(self, centers: np.ndarray, radii: np.ndarray) -> None:
        self.centers, self.radii = centers, radii

    def distance(self, x: complex) -> float:
        """Return the distance to the nearest."""
        return float(np.min(np.abs(self.centers - x) - self.radii, initial=math.inf))

    def cast(self, sensor: Pose, angles: np.ndarray, reach: float) -> np.ndarray:
        """Return how far each beam goes: inf if it meets nothing within reach."""
        local = sensor.local(self.centers)
        near = np.abs(local) - self.radii < reach
        seen = np.exp(-1j * angles)[:, None] * local[near]  # each centre, in each beam's frame
        beam, disc = np.nonzero((np.abs(seen.imag) < self.radii[near]) & (seen.real > 0.0))
        hit, ranges = seen[beam, disc], np.full(len(angles), np.inf)
        np.minimum.at(ranges, beam, hit.real - np.sqrt(self.radii[near][disc] ** 2 - hit.imag**2))
        return np.where(ranges > reach, np.inf, ranges)


class Walls:
    """The occupied cells of a map, as true squares."""

    def __init__(self, grid: Grid) -> None:
        from scipy.spatial import cKDTree  # slow to import, and seldom needed

        self.grid = grid
        self._occupied = np.pad(grid.cells >= OCCUPIED, 1)
        self._centers = np.argwhere(grid.cells >= OCCUPIED)[:, ::-1] + 0.5
        self._tree = cKDTree(self._centers)

    def distance(self, x: complex) -> float:
        """Return the distance to the nearest."""
        cell = self.grid.origin.local(x) / self.grid.resolution
        if not len(self._centers):
            return math.inf
        nearest = self._tree.query([cell.real, cell.imag], k=min(6, len(self._centers)))[1]
        gaps = np.abs(self._centers[np.atleast_1d(nearest)] - [cell.real, cell.imag]) - 0.5
        return float(np.hypot(*np.maximum(gaps, 0.0).T).min()) * self.grid.resolution

    def cast(self, sensor: Pose, angles: np.ndarray, reach: float) -> np.ndarray:
        """Return how far each beam goes, to half a cell: inf if it meets nothing within reach."""
        resolution, origin = self.grid.resolution, self.grid.origin
        steps = np.arange(0.0, reach / resolution, 0.5)
        beams = np.exp(1j * (angles + sensor.heading - origin.heading))
        cells = origin.local(sensor.position) / resolution + (1 + 1j) + beams[:, None] * steps
        rows, columns = self._occupied.shape
        hits = self._occupied[
            np.clip(cells.imag, 0, rows - 1).astype(int),
            np.clip(cells.real, 0, columns - 1).astype(int),
        ]
        return np.where(hits.any(axis=1), (hits.argmax(axis=1) - 0.5) * 0.5 * resolution, np.inf)


def load_obstacles(scenario: Scenario) -> Pillars | Walls | None:
    """Return ``plant.obstacles``, if there are any."""
    if scenario["plant"]["obstacles"] is None:
        return None
    path = scenario.file(scenario["plant"]["obstacles"])
    with scenario.blaming("plant", "obstacles"):
        if path.suffix.lower() in (".yaml", ".yml"):
            return Walls(read_map(path))
        return Pillars(*read_discs(path))
