"""A path that the user gives: where the robot stops on it, and how its corners are rounded."""

from __future__ import annotations

import bisect
import math

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import Polyline
from hs_controller.planner.constants import CUSP, EXACT, KINK
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import FORWARD, REVERSE, SIDEWAYS
from hs_controller.world.route import ReferencePath

_ALONG = 0.95  # the mean cosine from which a leg's headings lie along it
_FINEST = 0.01  # metres between the points that are kept
_ROUNDS = 4  # in which the rounding is reduced to what is allowed


class GivenPath:
    """It is driven in legs, between which the robot stops. A station is an arc length on it.

    `lane` is how many metres a corner may be cut by.
    """

    def __init__(self, course: ReferencePath, limits: MotionLimits, lane: float) -> None:
        self.course = course
        self._limits = limits
        self._lane = lane
        self._cut = 0.7 * lane  # the rest is left for following
        arcs = np.append(0.0, np.abs(np.diff(course.points)).cumsum())
        is_kept = np.append(True, np.diff(arcs // _FINEST) > 0.0)
        is_kept &= arcs < arcs[-1] - _FINEST
        is_kept[-1] = True
        self.line = Polyline(course.points[is_kept])
        self._headings = None
        if course.headings is not None and len(self.line.points) == is_kept.sum():
            self._headings = np.unwrap(course.headings[is_kept])
        corners = self.line.corners(limits.look / 4, self._sharpest())
        self._stops = [0.0, *corners, self.line.length]

    @property
    def is_narrow(self) -> bool:
        """Whether the robot stops and turns at a right angle."""
        return self._sharpest() < math.pi / 2

    @property
    def end_heading(self) -> float | None:
        """The heading to stand in at its end, if it asks for one."""
        if self.course.heading is not None or self.course.headings is None:
            return self.course.heading
        is_meant = self._limits.can_strafe or abs(self._agreement(*self._stops[-2:])) > _ALONG
        return self.course.headings.item(-1) if is_meant else None

    def leg(self, station: float) -> tuple[float, float]:
        """Return the stations at which the leg that goes on from one begins and ends."""
        index = min(bisect.bisect_right(self._stops, station + 1e-9), len(self._stops) - 1)
        return self._stops[index - 1], self._stops[index]

    def direction(self, station: float) -> complex:
        """Return how that leg is driven."""
        if self._limits.can_strafe and self._headings is not None:
            return SIDEWAYS
        is_backward = self._agreement(*self.leg(station)) < -_ALONG
        return REVERSE if is_backward and self._limits.reverse_speed else FORWARD

    def poses(self, first: float, last: float) -> tuple[np.ndarray, Poses]:
        """Return stations between two that are on one leg, and the pose at each."""
        count = math.ceil((last - first) / (self._limits.look / 4))
        stations = np.linspace(first, last, max(count, 1) + 1)
        points, tangents = self._rounded(stations, self.leg(first))
        direction = self.direction(first)
        if direction == SIDEWAYS and self._headings is not None:
            return stations, Poses(points, np.interp(stations, self.line.arcs, self._headings))
        return stations, Poses(points, np.unwrap(np.angle(tangents * direction)))

    def _sharpest(self) -> float:
        """Return the angle from which a corner cannot be rounded over half of `look`."""
        if not self._limits.can_spin:
            return CUSP
        return min(
            max(2.0 * math.asin(min(4.0 * self._cut / self._limits.look, 1.0)), 2 * KINK), CUSP
        )

    def _agreement(self, first: float, last: float) -> float:
        """Return the mean cosine between the path and its headings; zero without headings."""
        if self._headings is None or last <= first:
            return 0.0
        part = slice(*self.line.arcs.searchsorted([first, last + 1e-9]))
        headings, edges = self._headings[part], np.diff(self.line.points[part])
        return float((edges * np.exp(-1j * headings[:-1])).real.sum() / (last - first))

    def _rounded(
        self, stations: np.ndarray, leg: tuple[float, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return points and tangents, with each vertex's turn spread over a length of its own.

        That length begins as what full speed needs. It shrinks until the path moves no more than
        it may: by the lane near a kink, and elsewhere only by what makes a polygon a curve.
        """
        line, longest = self.line, self._limits.cornering + 2.0 / self._limits.curvature
        low, high = max(stations[0] - 2 * longest, leg[0]), min(stations[-1] + 2 * longest, leg[1])
        first, last = line.arcs.searchsorted([low + 1e-9, high - 1e-9])
        edges = np.diff(line.points[max(first - 1, 0) : max(last, first) + 1])
        points = np.interp(stations, line.arcs, line.points)
        if not len(edges):
            return points, np.ones(len(stations), complex)
        arcs, units = line.arcs[first:last], edges / np.abs(edges)
        tangents = units[arcs.searchsorted(stations, "right")]
        if not len(arcs):
            return points, tangents
        bends, sides = np.diff(units), np.minimum(np.abs(edges[1:]), np.abs(edges[:-1]))
        kinks = arcs[np.abs(bends) > KINK]
        is_near_kink = kinks.searchsorted(arcs + longest) > kinks.searchsorted(arcs - longest)
        allowed = np.where(is_near_kink, self._cut, _smoothing(np.abs(bends) * sides)).clip(EXACT)
        spans = np.minimum(np.minimum(arcs - leg[0], leg[1] - arcs), longest)
        for _ in range(_ROUNDS):
            shifts = np.abs(_spread(arcs, bends, spans, arcs)[0])
            spans *= np.minimum(allowed.clip(max=self._cut) / (shifts + 1e-12), 1.0) ** 0.6
        shifts, turns = _spread(arcs, bends, _within(self._lane, arcs, bends, spans), stations)
        return points + shifts, tangents + turns


def _smoothing(sizes: np.ndarray) -> np.ndarray:
    """Return by how much vertices may move, given each one's bend times its shorter side.

    An eighth of that makes a polygon a curve. More also evens out noise, which is small.
    """
    return np.asarray(np.maximum(sizes / 7, np.minimum(sizes / 3, 3.0 * EXACT)))


def _within(lane: float, arcs: np.ndarray, bends: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Shorten every span that reaches a place where overlapping spans move a path too far."""
    probes = np.interp(np.arange(4 * len(arcs) - 3) / 4, np.arange(len(arcs)), arcs)
    while len(far := probes[np.abs(_spread(arcs, bends, spans, probes)[0]) > 0.9 * lane]):
        reaches = far.searchsorted(arcs + spans) > far.searchsorted(arcs - spans)
        spans = np.where(reaches, 0.8 * spans, spans)
    return spans


def _spread(
    arcs: np.ndarray, bends: np.ndarray, spans: np.ndarray, stations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how a path and its tangent move at some stations, if each vertex becomes a parabola.

    `bends` are the changes of the unit tangent at the vertices, and `spans` the parabolas' reach.
    """
    firsts = stations.searchsorted(arcs - spans)
    counts = stations.searchsorted(arcs + spans) - firsts
    vertex = np.repeat(np.arange(len(arcs)), counts)
    station = np.arange(len(vertex)) + np.repeat(firsts - (counts.cumsum() - counts), counts)
    offsets = (stations[station] - arcs[vertex]) / spans[vertex]
    shares, (shifts, turns) = 1.0 - np.abs(offsets), np.zeros((2, len(stations)), complex)
    np.add.at(shifts, station, bends[vertex] * spans[vertex] * shares**2 / 4)
    np.add.at(turns, station, bends[vertex] * shares * np.where(offsets < 0.0, 0.5, -0.5))
    return shifts, turns
