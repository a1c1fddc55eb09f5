"""Choosing the path: to a goal, or along a path and round what stands on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.constraints.contours import Window
from hs_controller.geometry.polygons import Polyline, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.planner.clearance import ClearanceMap
from hs_controller.planner.search import (
    Found,
    Inflation,
    Work,
    clearances_at,
    shortest_path,
    smoothed,
)
from hs_controller.world.world import World

WIDEST = 100.0
"""Metres to either side of the straight line, beyond which no path is looked for."""

FORESIGHT = 4.0
"""Seconds for which a mover is expected to keep its course."""

_DETOUR = 1.1  # a path is kept if none outside its window can be shorter by this factor
_DEVIATION_COST = 0.5  # what a metre costs more, a lane's half-width from the path
_CROSSING = 12.0  # what it costs more, where a mover will be
_MARGIN = 1.0  # seconds of its own motion, within which that cost begins
_DOUBT = 0.5  # of its forecast travel, by which that margin widens
_TURNING = 2.0  # what it costs more, just behind a robot at full speed
_GROWTH = 3.0  # of a window or a horizon that was too small


class Request(NamedTuple):
    """Where a path starts."""

    t: float
    pose: Pose
    """With the heading at which its present turn would end."""
    speed: float
    """That the robot has."""
    marks: list[complex]
    """Places that the body turned out not to get past."""
    since: float = -math.inf
    """Remembered points that were last seen before this time are left out."""


class Plan(NamedTuple):
    """A path, and the clearance along it."""

    points: np.ndarray
    clearances: np.ndarray
    is_whole: bool
    """Whether it leads where it should."""
    is_last: bool
    """Whether the robot is to stop at its end."""


class GlobalPlanner:
    """`horizon` is how much of a path is planned at a time, and `lane` how near to keep to it.

    `cornering` is the metres that the robot could drive in the time of a right-angled turn.
    """

    def __init__(
        self,
        world: World,
        inflation: Inflation,
        speed: float,
        cornering: float,
        radius: float,
        lane: float,
    ) -> None:
        self._world, self._inflation = world, inflation
        self._speed, self._lane = speed, lane
        self.horizon = max(FORESIGHT * speed, 12.0 * radius, 3.0)
        self._about_turn = 2.0 * cornering / self.horizon  # so that its cost adds up to that

    def plan(self, request: Request, path: Polyline) -> Work[Plan]:
        """Return the path along a path, which for a goal is one point."""
        start, inflation = request.pose.position, self._inflation
        horizon = self.horizon
        while True:
            stretch = path.between(0.0, horizon, inflation.radius / 2)
            space = self.space(request, Window.about(np.append(stretch, start), self._margin(0.0)))
            clearances = (
                yield from clearances_at(space, inflation, stretch, inflation.open_space)
            )[0]
            is_last = horizon >= path.length
            is_tight = (clearances < inflation.falloff / 2) | self.is_crossed(
                space, request, stretch
            )
            if path.length and not is_tight.any() and abs(stretch[0] - start) < inflation.radius:
                return Plan(stretch, clearances, True, is_last)
            end = _rejoin(stretch, clearances, is_tight, inflation, is_last)
            if end is not None:
                lane = stretch[: end + 1] if path.length else None
                found, space, cost = yield from self._search(request, complex(stretch[end]), lane)
                onward = end + 1 + int(np.argmax(np.append(is_tight[end + 1 :], True)))
                is_last &= onward == len(stretch)
                if found.is_whole or horizon >= path.length:
                    points = found.points
                    if found.is_whole and onward > end + 1:
                        points, space = (
                            np.append(points, stretch[end + 1 : onward]),
                            self.space(
                                request, Window.about(np.append(points, stretch), inflation.radius)
                            ),
                        )
                    points = yield from smoothed(space, inflation, points, cost)
                    clearances = (
                        yield from clearances_at(space, inflation, points, inflation.open_space)
                    )[0]
                    return Plan(points, clearances, found.is_whole, is_last or not found.is_whole)
            horizon *= _GROWTH

    def space(self, request: Request, window: Window) -> ClearanceMap:
        """Return what is known in a window."""
        reach = abs(window.high - window.low) / 2 + self._inflation.radius + self._inflation.falloff
        return ClearanceMap(
            self._world,
            request.t,
            (window.low + window.high) / 2,
            reach,
            request.marks,
            request.since,
        )

    def is_crossed(self, space: ClearanceMap, request: Request, places: np.ndarray) -> np.ndarray:
        """Return at which places a mover would come uncomfortably near."""
        return self._crossings(space, request, places) > _CROSSING / 10

    def _crossings(self, space: ClearanceMap, request: Request, places: np.ndarray) -> np.ndarray:
        """Return the cost for being at some places when a mover may be."""
        centers, radii, _, velocities = space.movers
        if not len(centers):
            return np.zeros(len(places))
        pace = (self._speed + max(request.speed, self._speed / 2)) / 2
        soonest = np.abs(places - request.pose.position)[:, None] / self._speed
        latest = np.minimum(soonest * (1.5 * self._speed / pace) + 1.0, FORESIGHT)
        offsets = places[:, None] - centers
        times = np.clip((offsets / velocities).real, np.minimum(0.8 * soonest, latest), latest)
        gaps = np.abs(offsets - velocities * times) - radii - self._inflation.radius
        margins = self._inflation.falloff + (_MARGIN + _DOUBT * times) * np.abs(velocities)
        nearness = (1.0 - (gaps / margins).min(axis=1)).clip(0.0, 2.0)
        return _CROSSING * nearness * nearness * (1.0 - soonest[:, 0] / FORESIGHT).clip(0.0)

    def _margin(self, distance: float) -> float:
        return max(distance / 3, 6.0 * self._inflation.radius, 1.5)

    def _search(
        self, request: Request, end: complex, lane: np.ndarray | None
    ) -> Work[tuple[Found, ClearanceMap, Callable[[np.ndarray], np.ndarray]]]:
        """Search windows that grow, until no wider one could do much better."""
        start = request.pose.position
        corners = np.array([start, end]) if lane is None else np.append(lane, start)
        distance, margin = abs(end - start), self._margin(abs(end - start))
        while True:
            window = Window.about(corners, margin)
            space = self.space(request, window)
            yield len(space.points) // 2
            if not space.is_open_ended:  # beyond all that is known, there is nothing to find
                pad = 2.0 * (self._inflation.radius + self._inflation.falloff)
                movers = space.movers.centers
                pad += float(np.max(space.movers.radii, initial=0.0)) + margin / 2 * bool(
                    len(movers)
                )
                known = np.concatenate([space.points, corners, movers])
                window = window.within(Window.about(known, pad))
            cost = self._extra_cost(space, request, lane)
            found = yield from shortest_path(space, self._inflation, window, (start, end), cost)
            wider = _GROWTH * margin if found.could_be_longer else 0.0
            if found.is_whole and lane is None:
                length = Polyline(found.points).length / _DETOUR
                wider = math.sqrt(max(length * length - distance * distance, 0.0)) / 2
            if wider <= 1.2 * margin or margin >= WIDEST:
                return found, space, cost
            margin = min(wider, WIDEST)

    def _extra_cost(
        self, space: ClearanceMap, request: Request, lane: np.ndarray | None
    ) -> Callable[[np.ndarray], np.ndarray]:
        tree = None if lane is None else cKDTree(pairs(lane))
        # A turn takes time, which is spent where the robot is: perhaps in a mover's course.
        danger = self._crossings(space, request, np.array([request.pose.position]))[0]
        turning = _TURNING * (self._about_turn + request.speed / self._speed) * (1.0 + danger / 2)

        def cost(places: np.ndarray) -> np.ndarray:
            local = request.pose.local(places)
            distances = np.abs(local) + 1e-9
            extra_costs = (1.0 - local.real / distances) * np.exp(-distances / (self.horizon / 4))
            extra_costs = turning * extra_costs + self._crossings(space, request, places)
            if tree:
                deviations = tree.query(pairs(places))[0]
                extra_costs += _DEVIATION_COST * np.minimum(deviations / self._lane, 4.0)
            return extra_costs

        return cost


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
