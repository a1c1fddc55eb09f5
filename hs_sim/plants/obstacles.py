"""The true obstacles: what the lidar sees, and what the body must not touch."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import Pose
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_discs, read_heights

_FLIGHT = 20  # cells that the beams are followed for at a time


class Pillars:
    """Discs. `heights` has a row for each, with its bottom and its top, unless all are tall."""

    def __init__(
        self, centers: np.ndarray, radii: np.ndarray, heights: np.ndarray | None = None
    ) -> None:
        self.centers, self.radii, self.heights = centers, radii, heights

    def bounds(self) -> np.ndarray:
        """Return points that span them."""
        return np.append(self.centers - self.radii * (1 + 1j), self.centers + self.radii * (1 + 1j))

    def index_at(self, place: complex, slack: float) -> int | None:
        """Return which one is at a place, if any is."""
        gaps = np.abs(self.centers - place) - self.radii
        return int(gaps.argmin()) if gaps.min() < slack else None

    def move(self, index: int, place: complex) -> None:
        """Put one somewhere else."""
        self.centers[index] = place

    def clearance(self, body: Body, pose: Pose) -> float:
        """Return the distance from a body to the nearest."""
        local = pose.local(self.centers)
        reaches = np.abs(local) - self.radii
        near = reaches <= reaches.min(initial=math.inf) + 2 * body.lever_arm
        return float(np.min(body.gaps(local[near]) - self.radii[near], initial=math.inf))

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
    """The blocked cells of a map, as true squares."""

    def __init__(self, grid: Grid, unknown_is_free: bool = False) -> None:
        from scipy.ndimage import binary_erosion  # slow to import, and seldom needed
        from scipy.spatial import cKDTree

        self.grid, self._origin = grid, grid.frame
        self.blocked = grid.blocked(unknown_is_free)
        self._padded = np.pad(self.blocked, 1)
        rows, columns = (self.blocked & ~binary_erosion(self.blocked)).nonzero()
        self._centers = (columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution
        self._tree = cKDTree(np.column_stack([self._centers.real, self._centers.imag]))

    def bounds(self) -> np.ndarray:
        """Return points that span them."""
        return self._origin.place(self._centers)

    def clearance(self, body: Body, pose: Pose) -> float:
        """Return the distance from a body to the nearest."""
        if not len(self._centers):
            return math.inf
        pose, half = self._origin.inverse().compose(pose), self.grid.resolution / 2
        if self._is_blocked(np.array([pose.position / self.grid.resolution]))[0]:
            return -body.radius
        center = pose.position.real, pose.position.imag
        reach = self._tree.query(center)[0] + 2 * (body.lever_arm + half)
        centers = self._centers[self._tree.query_ball_point(center, reach)]
        corners = (centers[:, None] + half * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])).ravel()
        offsets = centers[:, None] - pose.place(body.corners)
        beyond = (np.maximum(np.abs(part) - half, 0.0) for part in (offsets.real, offsets.imag))
        return float(
            min(body.gaps(pose.local(corners)).min(), np.hypot(*beyond).min() - body.radius)
        )

    def cast(self, sensor: Pose, angles: np.ndarray, reach: float) -> np.ndarray:
        """Return how far each beam goes, to a quarter of a cell: inf if it meets nothing."""
        resolution, origin = self.grid.resolution, self._origin
        start = origin.local(sensor.position) / resolution
        beams = np.exp(1j * (angles + sensor.heading - origin.heading))
        ranges, flying = np.full(len(angles), np.inf), np.arange(len(angles))
        for first in np.arange(0.0, reach / resolution, _FLIGHT):
            steps = first + np.arange(0.0, _FLIGHT, 0.5)
            hits = self._is_blocked(start + beams[flying, None] * steps)
            has_hit = hits.any(axis=1)
            ranges[flying[has_hit]] = (steps[hits[has_hit].argmax(axis=1)] - 0.25) * resolution
            flying = flying[~has_hit]
        return np.where(ranges > reach, np.inf, ranges)

    def _is_blocked(self, cells: np.ndarray) -> np.ndarray:
        rows, columns = self._padded.shape
        return self._padded[
            (cells.imag + 1).clip(0, rows - 1).astype(int),
            (cells.real + 1).clip(0, columns - 1).astype(int),
        ]


class Several:
    """The obstacles of several files."""

    def __init__(self, parts: list[Pillars | Walls]) -> None:
        self.parts = parts

    def clearance(self, body: Body, pose: Pose) -> float:
        """Return the distance from a body to the nearest."""
        return min(part.clearance(body, pose) for part in self.parts)


Scenery: TypeAlias = Pillars | Walls | Several


def parts_of(scenery: Scenery | None) -> list[Pillars | Walls]:
    """Return the obstacles of each file."""
    return scenery.parts if isinstance(scenery, Several) else [scenery] if scenery else []


def layers_of(scenery: Scenery | None) -> Iterator[tuple[float, float, Pillars | Walls]]:
    """Yield each bottom and top that there is, with the obstacles that have them."""
    for part in parts_of(scenery):
        if isinstance(part, Walls) or part.heights is None:
            yield -math.inf, math.inf, part
            continue
        for bottom, top in np.unique(part.heights, axis=0).tolist():
            is_own = (part.heights == [bottom, top]).all(axis=1)
            yield bottom, top, Pillars(part.centers[is_own], part.radii[is_own])


def load_obstacles(scenario: Scenario) -> Scenery | None:
    """Return ``plant.obstacles``, if there are any. A map is read as ``outside: map`` reads it."""
    names, parts = scenario["plant"]["obstacles"] or [], list[Pillars | Walls]()
    specs = [spec for spec in scenario["hard"].values() if isinstance(spec, dict)]
    for path in map(scenario.file, names if isinstance(names, list) else [names]):
        with scenario.blaming("plant", "obstacles"):
            if path.suffix.lower() in (".yaml", ".yml"):
                parts.append(Walls(read_map(path), any(s.get("unknown") == "free" for s in specs)))
            else:
                parts.append(Pillars(*read_discs(path), read_heights(path)))
    return Several(parts) if len(parts) > 1 else parts[0] if parts else None
