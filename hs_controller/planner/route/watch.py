"""Watching a route: whether it has become dearer, and whether its obstacle is worth waiting for."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.planner.constants import DIRECT, IN_VIEW, PATIENCE, REVIEW
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import Route, Stretch
from hs_controller.planner.trajectory.progress import Progress

_PROBES = 12  # places of a route at which the soft constraints are watched
_VIEWS = 6  # reviews, within which a sensor has settled that something new stands on the route


class _View(NamedTuple):
    """A part of a whole route that lay in plain view, and was free."""

    t: float
    part: Stretch
    remaining: float
    """Metres from its start to the route's end."""


class RouteWatch:
    """Of one task.

    An obstacle that appears where the route was seen to be free, such as a door that shuts, may go
    again. The robot waits for it as long as the way round would take, and at most `PATIENCE`. It
    so loses at most twice the time that it would if it knew the future.
    """

    def __init__(self) -> None:
        self._probes = np.empty(0, complex)
        self._depths = np.empty(0)
        self._views: deque[_View] = deque(maxlen=_VIEWS)
        self._shut: _View | None = None

    def is_waiting(self, t: float) -> bool:
        """Return whether the robot is waiting for its route to clear."""
        return self._shut is not None and abs(t - self._shut.t) < PATIENCE

    def begin(self, progress: Progress, scene: Scene) -> None:
        """Note how the soft constraints lie along a new route."""
        points = progress.route.points
        self._probes = points[:: len(points) // _PROBES + 1]
        self._depths = CostField(scene, progress.limits).depths(self._probes)[0]

    def has_worsened(self, progress: Progress, scene: Scene) -> bool:
        """Return whether the route ahead has become tighter, or a soft constraint has moved."""
        limits, arcs, stretch = progress.limits, progress.tracer.arcs, progress.stretch
        has_moved = bool(scene.layout.beside.parts) and self._has_moved(scene, limits)
        if not stretch.direction:
            return has_moved
        index, end = progress.route.manoeuvre
        begin = max(progress.arc, end + limits.look if index == progress.index and end else 0.0)
        first, last = arcs.searchsorted([min(begin, arcs[-1]), begin + 2 * limits.horizon])
        ahead = stretch.at(np.s_[first : last + 1])
        planned = ahead.clearances.clip(max=limits.inflation.falloff)
        clearances = _clearances(ahead.points, scene, limits)
        if (clearances < np.minimum(planned / 2, planned - limits.clearance / 2)).any():
            return True
        if progress.route.is_whole and progress.trajectory and progress.trajectory.is_straight:
            lengths, chords = ahead.arcs, np.abs(ahead.points - ahead.points[0])
            is_in_view = (lengths < IN_VIEW) & (chords >= DIRECT * lengths) & (clearances > 0.0)
            part = ahead.at(np.s_[: np.append(is_in_view, False).argmin()])
            self._views.append(_View(scene.t, part, progress.remaining))
        return has_moved

    def _has_moved(self, scene: Scene, limits: MotionLimits) -> bool:
        depths = CostField(scene, limits).depths(self._probes)[0]
        return bool((np.abs(depths - self._depths) > limits.look).any())

    def chosen(self, route: Route, scene: Scene, limits: MotionLimits) -> Route | None:
        """Return a new route, or else a turn to face an obstacle that is worth waiting for.
        With None, the robot is to go on waiting."""
        was_waiting = self._shut is not None
        self._shut = self._shut or self._newly_shut(scene, limits)
        if self._shut:
            since, part, remaining = self._shut
            extra = (route.length - remaining) / limits.speed if route.is_whole else math.inf
            if abs(scene.t - since) < min(extra - PATIENCE / 4, PATIENCE):
                return None if was_waiting else Route([part], is_whole=False)
        self._shut = None
        return route

    def _newly_shut(self, scene: Scene, limits: MotionLimits) -> _View | None:
        """Return a view that something now stands right across, as the turn to face that."""
        for t, part, remaining in self._views:
            if abs(scene.t - t) < 2 * _VIEWS * REVIEW and len(part.points) > 2:
                arcs, first = part.arcs, first_blocked(part.points, scene, limits)
                if first < len(arcs) and arcs[first] + 2.0 * limits.inflation.radius < arcs[-1]:
                    self._views.clear()
                    remaining -= abs(scene.here - part.points.item(0))
                    heading = part.headings.item(first)
                    return _View(
                        scene.t, Stretch.turn(part.points.item(0), heading, heading), remaining
                    )
        return None


def first_blocked(points: np.ndarray, scene: Scene, limits: MotionLimits) -> int:
    """Return how many of a route's points come before the first that lies well in an obstacle."""
    is_blocked = _clearances(points, scene, limits) < -limits.inflation.radius / 2
    return int(np.append(is_blocked, True).argmax())


def _clearances(points: np.ndarray, scene: Scene, limits: MotionLimits) -> np.ndarray:
    radius, falloff = limits.inflation
    space = ClearanceMap.within(scene, Window.about(points, 0.0), radius + falloff)
    return space.clearances(points, falloff, radius)[0]
