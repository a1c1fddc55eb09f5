"""The route along a given path: the path itself, and a detour round each part that is not free."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.planner.constants import LONGEST_DETOUR, TRIES
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.plane import PlaneSearch, Start
from hs_controller.planner.route.route import Route, Stretch, joined
from hs_controller.planner.task import Task

_GROWTH = 3.0  # of a horizon that ends where the path is not free
_WINDING = 2.0  # the arc over the chord, from which a soft constraint is not worth a shortcut


class _Detour(NamedTuple):
    """It stands for the points of a path from `first` to `last`."""

    first: int
    last: int
    stretch: Stretch
    is_whole: bool


class PathRouting:
    """Plans the next part of one leg of a task's path."""

    def __init__(self, search: PlaneSearch, limits: MotionLimits, task: Task) -> None:
        assert task.path
        self._search = search
        self._limits = limits
        self._task = task
        self._path = task.path
        self._stops_to_turn = task.path.is_narrow
        self._lead = limits.inflation.falloff
        """Metres before and after an obstacle at which a detour leaves and rejoins the path."""
        self._reach = limits.stray
        """Metres from the path, within which the robot joins it with no search."""
        if not self._stops_to_turn:
            self._reach = sum(limits.inflation)
            self._lead = max(self._lead, limits.cornering) + 2.0 / limits.curvature

    def run(self, start: Start, station: float) -> Work[Route]:
        """Return the route from the robot, which has done the path up to a station."""
        leg_end, length = self._path.leg(station)[1], self._limits.horizon + 2.0 * self._lead
        while True:
            last = min(station + length, leg_end)
            given = yield from self._given(station, last)
            is_bad = yield from self._is_bad(given)
            if not is_bad[-1] or last == leg_end or length > LONGEST_DETOUR:
                break
            length *= _GROWTH
        is_last = last == self._path.line.length
        end = self._task.end if is_last else given.points.item(-1)
        is_bad[-1] |= abs(end - given.points[-1]) > 1e-3
        if (off := abs(start.pose.position - given.points[0])) > self._reach:
            is_bad |= given.stations <= station + (0.0 if self._stops_to_turn else off)
        stretches, is_whole = yield from self._with_detours(start, given, is_bad, end)
        if not (is_whole or is_last) and last == leg_end:  # the next leg may be reached even so
            stretches[-1], is_whole = stretches[-1].at_station(last), True
        stretches = stretches if self._stops_to_turn else joined(stretches)
        return Route(stretches, is_whole, is_last or not is_whole)

    def _given(self, first: float, last: float) -> Work[Stretch]:
        stations, local = self._path.poses(first, last)
        frame = self._task.frame
        poses = Poses(frame.place(local.places), local.headings + frame.heading)
        clearances = yield from self._search.clearances(poses.places)
        given = Stretch.exact(poses, clearances, self._path.direction(first))
        return given._replace(stations=stations)

    def _is_bad(self, given: Stretch) -> Work[np.ndarray]:
        """Return which points a detour should replace, with its lead to each side."""
        limits, stations = self._limits, given.stations
        fronts = given.points + limits.nose * np.exp(1j * given.headings)
        clearances = np.minimum(given.clearances, (yield from self._search.clearances(fronts)))
        is_bad = clearances < limits.clearance
        for first, last in _runs(self._search.field.depths(given.points)[0] <= 0.0):
            chord = abs(given.points[last] - given.points[first])
            is_bad[first : last + 1] |= stations[last] - stations[first] <= _WINDING * chord
        bad = stations[is_bad]
        return bad.searchsorted(stations + self._lead) > bad.searchsorted(stations - self._lead)

    def _with_detours(
        self, start: Start, given: Stretch, is_bad: np.ndarray, end: complex
    ) -> Work[tuple[list[Stretch], bool]]:
        """Return the stretches, and whether they get through. A detour that cannot reach the first
        free place tries the next ones, since the path may cross a closed room."""
        stretches: list[Stretch] = []
        runs, done = _runs(is_bad), 0
        for index, (first, last) in enumerate(runs):
            if last <= done and stretches:
                continue
            for _, last in runs[index : index + TRIES]:
                detour = yield from self._detour(start, given, (done, first, last), end)
                if detour.is_whole:
                    break
            else:
                detour = yield from self._detour(start, given, (done, first, runs[index][1]), end)
            if detour.first > done:
                stretches.append(given.at(np.s_[done : detour.first + 1]))
            done = detour.last if detour.is_whole else detour.first
            stretches.append(detour.stretch.at_station(*given.stations[[detour.first, done]]))
            if not detour.is_whole:
                return stretches, False
        if done < len(is_bad) - 1:
            stretches.append(given.at(np.s_[done:]))
        return stretches, True

    def _detour(
        self, start: Start, given: Stretch, ids: tuple[int, int, int], end: complex
    ) -> Work[_Detour]:
        """Return a way from one point to a later one, neither before the first of `ids`.

        One that swings wide leaves the path earlier and rejoins it later, by as much as it swings.
        """
        earliest, first, last = ids
        detour = yield from self._between(start, given, max(first, earliest), last, end)
        own = given.points[detour.first : last + 1]
        swing = kd_tree(own).query(pairs(detour.stretch.points))[0].max()
        swing -= self._limits.inflation.radius + sum(self._limits.inflation)
        if swing <= 0.0 or self._stops_to_turn or not detour.is_whole:
            return detour
        first, last = given.stations.searchsorted(given.stations[[first, last]] + [-swing, swing])
        last = min(last, len(given.points) - 1)
        wider = yield from self._between(start, given, max(first, earliest), last, end)
        return wider if wider.is_whole else detour

    def _between(
        self, start: Start, given: Stretch, first: int, last: int, end: complex
    ) -> Work[_Detour]:
        if first:
            start = Start(given.pose(first), 0.0 if self._stops_to_turn else self._limits.speed)
        target = end if last == len(given.points) - 1 else given.points.item(last)
        return _Detour(first, last, *(yield from self._search.run(start, target)))


def _runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """Return the first and the last index of each run of true values."""
    changes = np.diff(flags.astype(int), prepend=0, append=0).nonzero()[0].tolist()
    return [(first, after - 1) for first, after in zip(changes[::2], changes[1::2], strict=True)]
