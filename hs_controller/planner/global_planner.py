"""Choosing the path in the plane: to a goal, or along a path and round what stands on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.geometry.polygons import Polyline, kd_tree, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.planner.clearance import ClearanceMap, Scene
from hs_controller.planner.constants import DEVIATION_COST, FARTHEST, FINE_NODES, MOST_NODES, WIDEST
from hs_controller.planner.graph import Work
from hs_controller.planner.limits import Inflation, MotionLimits
from hs_controller.planner.path import Plan, Stretch
from hs_controller.planner.search import Found, clearances_at, shortest_path, smoothed, spacing
from hs_controller.planner.task import Task

_DETOUR = 1.1  # a path is kept if none outside its window can be shorter by this factor
_FINEST, _FINE = 0.8, 1.3  # of the body's radius: the finest lattice, and one for narrow doors
_GROWTH = 3.0  # of a window or a horizon that was too small

Cost = Callable[[np.ndarray], np.ndarray]


class Request(NamedTuple):
    """Where a path starts, and what it is for."""

    scene: Scene
    task: Task
    pose: Pose
    """With the heading at which its present turn would end."""
    speed: float
    """That the robot has."""


class GlobalPlanner:
    """`horizon` is how much of a path is planned at a time, and `lane` how near to keep to it."""

    def __init__(self, limits: MotionLimits, lane: float) -> None:
        self._limits, self.inflation, self._lane = limits, limits.inflation, lane
        self.horizon = max(4.0 * limits.speed, 12.0 * limits.radius, 3.0)

    def plan(self, request: Request) -> Work[Plan]:
        """Return the path to a task's end, or along the next part of the path that it gives."""
        start, inflation, task = request.pose.position, self.inflation, request.task
        horizon, rounding = self.horizon, min(self._limits.cornering, 2.0 * self._lane)
        while True:
            path, is_last = task.path(horizon, rounding), horizon >= task.remaining
            given = path.between(0.0, path.length, inflation.radius / 2)
            space = self._space(request, Window.about(np.append(given, start), self._margin(0.0)))
            clearances, _ = yield from clearances_at(space, inflation, given, inflation.open_space)
            is_tight = clearances < inflation.falloff / 2
            if path.length and not is_tight.any() and abs(given[0] - start) < inflation.radius:
                return Plan([Stretch(given, clearances)], is_whole=True, is_last=is_last)
            is_longest = is_last or horizon * _GROWTH > FARTHEST
            end = _rejoin(given, clearances, is_tight, inflation, is_longest)
            if end is not None:
                lane = given[: end + 1] if path.length else None
                found, space = yield from self._search(request, complex(given[end]), lane)
                if found.is_whole or is_longest:
                    onward = _until_tight(given, is_tight, end + 1)[: len(given) * found.is_whole]
                    stretch = yield from self._finished(request, space, found.points, onward)
                    is_last &= end + 1 + len(onward) == len(given)
                    return Plan([stretch], found.is_whole, is_last or not found.is_whole)
            horizon *= _GROWTH

    def _finished(
        self,
        request: Request,
        space: ClearanceMap,
        found: np.ndarray,
        onward: np.ndarray,
    ) -> Work[Stretch]:
        """Return what the search found and what follows it, as one smooth stretch."""
        points, inflation = np.append(found, onward), self.inflation
        if len(onward):
            space = self._space(request, Window.about(points, inflation.open_space))
        given, most_shift = (
            np.abs(np.diff(onward)).sum(),
            self._lane / 2 + 1.0 / self._limits.curvature,
        )
        points = yield from smoothed(
            space, inflation, points, self._limits.cornering, given, most_shift
        )
        clearances, _ = yield from clearances_at(space, inflation, points, inflation.open_space)
        return Stretch(points, clearances)

    def _space(self, request: Request, window: Window) -> ClearanceMap:
        return ClearanceMap.within(request.scene, window, sum(self.inflation))

    def _margin(self, distance: float) -> float:
        return max(distance / 3, 6.0 * self.inflation.radius, 1.5)

    def _search(
        self, request: Request, end: complex, lane: np.ndarray | None
    ) -> Work[tuple[Found, ClearanceMap]]:
        """Search windows that grow, until no wider one could do much better."""
        start, cost, depth = request.pose.position, self._cost(request, lane), request.task.depth
        corners = np.array([start, end]) if lane is None else np.append(lane, start)
        distance, margin = abs(end - start), self._margin(abs(end - start))
        whole: tuple[Found, ClearanceMap] | None = None
        while True:
            window = Window.about(corners, margin)
            space = self._space(request, window)
            yield len(space.points) // 2
            known = Window.about(np.append(space.extent, corners), 2.0 * sum(self.inflation))
            is_all = not space.is_open_ended and window.within(known) == known and depth
            if not space.is_open_ended:  # beyond all that is known, there is nothing to find
                window = window.within(known)
            for cell in self._spacings(window, whole is None):
                found = yield from shortest_path(
                    space, self.inflation, window, cell, (start, end), cost, depth
                )
                if found.is_whole:
                    whole = found, space
                    break
            wider = _GROWTH * margin if found.could_be_longer else 0.0
            if found.is_whole and lane is None:
                length = Polyline(found.points).length / _DETOUR
                wider = math.sqrt(max(length * length - distance * distance, 0.0)) / 2
            if wider <= 1.2 * margin or margin >= WIDEST or is_all:
                return whole or (found, space)
            margin = min(wider, WIDEST)

    def _spacings(self, window: Window, may_refine: bool) -> list[float]:
        """Return the lattices to try in a window: a quick one, and then one for narrow doors."""
        quick = spacing(window, _FINEST * self.inflation.radius, MOST_NODES)
        fine = spacing(window, _FINE * self.inflation.radius, FINE_NODES)
        return [quick, fine] if may_refine and quick > 1.1 * fine else [quick]

    def _cost(self, request: Request, lane: np.ndarray | None) -> Cost:
        """A path that sets off behind the robot costs the time to brake and to turn round."""
        tree, limits = None if lane is None else kd_tree(lane), self._limits
        turning = 2.0 * (2.0 * limits.cornering / self.horizon + request.speed / limits.speed)

        def cost(places: np.ndarray) -> np.ndarray:
            local = request.pose.local(places)
            distances = np.abs(local) + 1e-9
            costs = (
                turning * (1.0 - local.real / distances) * np.exp(-4.0 * distances / self.horizon)
            )
            if tree:
                costs += DEVIATION_COST * np.minimum(tree.query(pairs(places))[0] / self._lane, 4.0)
            return costs

        return cost


def _until_tight(points: np.ndarray, is_tight: np.ndarray, first: int) -> np.ndarray:
    return points[first : first + int(np.append(is_tight[first:], True).argmax())]


def _rejoin(
    stretch: np.ndarray,
    clearances: np.ndarray,
    is_tight: np.ndarray,
    inflation: Inflation,
    is_last: bool,
) -> int | None:
    """Return the index at which to rejoin a path: as far on as may be, but before it bends back.

    Past such a bend, the shortest path would leave a part of the path out.
    """
    distances = np.abs(stretch - stretch[0])
    (bends,) = (distances < np.maximum.accumulate(distances) - inflation.radius / 2).nonzero()
    bend = int(distances[: bends[0]].argmax()) if len(bends) else len(stretch) - 1
    if is_last and bend == len(stretch) - 1:
        return bend
    (clear,) = (clearances >= (0.0 if is_tight.all() else inflation.falloff / 2)).nonzero()
    before, after = clear[(clear <= bend) & (clear > 0.6 * bend)], clear[clear > bend]
    if len(before) or len(after):
        return int(before[-1] if len(before) else after[0])
    return len(stretch) - 1 if is_last else None
