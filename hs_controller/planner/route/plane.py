"""The search in the plane: windows that grow until they hold the best route, which is smoothed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import Pose
from hs_controller.planner.constants import FINE_NODES, MOST_NODES, WIDEST
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.route import Stretch
from hs_controller.planner.route.search import (
    Found,
    clearances_at,
    shortest_path,
    smoothed,
    spacing,
)

_DETOUR = 1.1  # a path is kept if none outside its window can be cheaper by this factor
_FINEST, _FINE = 0.8, 1.3  # of the body's radius: the finest lattice, and one for narrow doors
_GROWTH = 3.0  # of a window that was too small

Cost = Callable[[np.ndarray], np.ndarray]


class Start(NamedTuple):
    """How the robot sets off."""

    pose: Pose
    """With the heading at which its present turn would end."""
    speed: float


class PlaneSearch:
    """Searches one scene, with a disc for the body. Unknown space counts as free."""

    def __init__(self, scene: Scene, limits: MotionLimits) -> None:
        self._scene = scene
        self._limits = limits
        self._inflation = limits.inflation
        self.field = CostField(scene, limits)

    def run(
        self, start: Start, end: complex, depth: Cost | None = None
    ) -> Work[tuple[Stretch, bool]]:
        """Return the way to an end and True, or to the nearest place that can be reached and False.

        `depth` gives how far places are inside a soft set, any part of which will do for the end.
        """
        found, space = yield from self._search(start, end, depth)
        inflation, cornering = self._inflation, self._limits.cornering
        points = yield from smoothed(space, inflation, found.points, cornering, self.field)
        clearances, _ = yield from clearances_at(space, inflation, points, inflation.open_space)
        return Stretch.through(points, clearances), found.is_whole

    def clearances(self, places: np.ndarray) -> Work[np.ndarray]:
        """Return the disc's clearance at some places."""
        most = self._inflation.open_space
        space = self._space(Window.about(places, most))
        return (yield from clearances_at(space, self._inflation, places, most))[0]

    def _space(self, window: Window) -> ClearanceMap:
        return ClearanceMap.within(self._scene, window, sum(self._inflation))

    def _search(
        self, start: Start, end: complex, depth: Cost | None
    ) -> Work[tuple[Found, ClearanceMap]]:
        ends, turning = (start.pose.position, end), self._turning_cost(start)
        corners, distance = np.array(ends), abs(end - start.pose.position)
        margin = max(distance / 3, 6.0 * self._inflation.radius, 1.5)
        whole: tuple[Found, ClearanceMap] | None = None
        while True:
            window = Window.about(corners, margin)
            space = self._space(window)
            yield len(space.points) // 2
            is_all = False
            if not (space.is_open_ended or self.field.has_soft):  # nothing lies beyond the known
                known = Window.about(np.append(space.extent, corners), 2.0 * sum(self._inflation))
                window = window.within(known)
                is_all = window == known and depth is not None
            for cell in self._spacings(window, whole is None):
                found = yield from shortest_path(
                    space, self._inflation, window, cell, ends, self.field, turning, depth
                )
                if found.is_whole:
                    whole = found, space
                    break
            wider = self._wider(found, distance, margin)
            if wider <= 1.2 * margin or margin >= WIDEST or is_all:
                return whole or (found, space)
            margin = min(wider, WIDEST)

    def _wider(self, found: Found, distance: float, margin: float) -> float:
        """Return the margin of a window that could hold a much better path, or zero."""
        if not found.is_whole:
            return _GROWTH * margin * (found.beyond < math.inf)
        if self.field.is_uneven:
            return 2.0 * margin * (_DETOUR * found.beyond < found.cost)
        length = Polyline(found.points).length / _DETOUR
        return math.sqrt(max(length * length - distance * distance, 0.0)) / 2

    def _spacings(self, window: Window, may_refine: bool) -> list[float]:
        """Return the lattices to try in a window: a quick one, and then one for narrow doors."""
        quick = spacing(window, _FINEST * self._inflation.radius, MOST_NODES)
        fine = spacing(window, _FINE * self._inflation.radius, FINE_NODES)
        return [quick, fine] if may_refine and quick > 1.1 * fine else [quick]

    def _turning_cost(self, start: Start) -> Cost:
        """A path that sets off behind the robot costs the time to brake and to turn round."""
        limits = self._limits
        turning = 2.0 * (2.0 * limits.cornering / limits.horizon + start.speed / limits.speed)

        def cost(places: np.ndarray) -> np.ndarray:
            local = start.pose.local(places)
            distances = np.abs(local) + 1e-9
            behind = 1.0 - local.real / distances
            return np.asarray(turning * behind * np.exp(-4.0 * distances / limits.horizon))

        return cost
