"""Whether the body keeps clear of the obstacles on a stop trajectory."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Mapping
from functools import partial

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.solid import Obstacles, ObstacleSource, Solid
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN
from hs_controller.geometry.vectors import dot
from hs_controller.guard.arcs import free_times
from hs_controller.guard.movers import first_mover_met
from hs_controller.guard.overlap import overlap
from hs_controller.robots.model import NO_MOTION, StopTrajectory
from hs_controller.step.stages import PredictedState

_SPARE = 1.2  # times what a trajectory needs is gathered, so that the next one finds it there
_HAIR = 1e-6  # metres; to keep one's distance exactly is not to come nearer


class CollisionChecker:
    """The body keeps `clearance` from each obstacle, and more from one that could come toward it.

    Where it is nearer than that already, it may do whatever brings it no nearer. A moving region
    is one obstacle, so the body may pass along its edge. In an obstacle that it overlaps, such as a
    keepout zone, it may turn, but its axle goes no deeper. A checker serves one step.
    """

    def __init__(
        self,
        sources: Mapping[str, ObstacleSource],
        body: Body,
        clearance: float,
        predicted: PredictedState,
    ) -> None:
        self.sources = sources
        self._body = body
        self._clearance = clearance
        self._t = predicted.t
        self._pose = predicted.pose
        self._reach = self._time = -1.0
        self._found: list[tuple[str, Obstacles, float]] = []  # with the most that each may grow
        self._overlapped: list[tuple[str, complex]] = []  # regions, and the way out of each

    def collision(
        self, trajectory: StopTrajectory, ignored: str = "", as_they_stand: bool = False
    ) -> str:
        """Return the name of a source that a trajectory comes too near to, or "".

        With `as_they_stand`, the tracked movers are taken to stand where they are now, and the
        error bound is kept only from the other obstacles.
        """
        if trajectory is NO_MOTION:
            return ""
        body, clearance = self._body, self._clearance
        margin = trajectory.error_bound + clearance
        reach = (
            body.circumscribed_radius
            + abs(trajectory.twist.velocity) * trajectory.duration
            + margin
        )
        if math.isnan(reach + trajectory.time):  # every comparison below would let it pass
            raise ArithmeticError("the stop trajectory is not a number")
        if reach > self._reach or trajectory.time > self._time:
            self._gather(_SPARE * reach, _SPARE * trajectory.time)
        for name, outward in self._overlapped:
            end = ORIGIN.moved(trajectory.twist, trajectory.duration).position
            if min(dot(outward, end), dot(outward, trajectory.twist.velocity)) < -_HAIR:
                return self._name(name, 0j)
        if not self._found:
            return ""
        middle, half = _swept_box(body, trajectory)
        for name, found, most_growth in self._found:
            if name == ignored:
                continue
            points, radii, growths = found.centers, found.radii, found.travels(trajectory.time)
            if most_growth < math.inf:
                growths = np.minimum(growths, most_growth)
            if type(found.velocities) is np.ndarray and len(
                moving := found.velocities.nonzero()[0]
            ):
                movers = found.only(moving)
                if as_they_stand:
                    exact = trajectory._replace(error_bound=0.0)
                    point = self._first_met(exact, movers.centers, movers.radii, 0.0)
                else:
                    point = first_mover_met(movers, trajectory, body, margin)
                if point is not None:
                    return self._name(name, point)
                growths = np.where(
                    found.velocities == 0.0, growths, -np.inf if as_they_stand else 0.0
                )
            offsets = np.abs((points - middle).view(float))  # x and y by turns
            beyond = np.maximum(offsets[::2] + (half.imag - half.real), offsets[1::2])
            (near,) = (beyond < radii + (growths + margin + half.imag)).nonzero()
            if len(near):
                radii, growths = (p[near] if type(p) is np.ndarray else p for p in (radii, growths))
                if (point := self._first_met(trajectory, points[near], radii, growths)) is not None:
                    return self._name(name, point)
        return ""

    def _first_met(
        self,
        trajectory: StopTrajectory,
        points: np.ndarray,
        radii: np.ndarray | float,
        growths: np.ndarray | float,
    ) -> complex | None:
        """Return the centre of one of some discs that a trajectory comes too near to."""
        body, clearance = self._body, self._clearance
        outside = body.gaps(points)
        gaps = outside - radii
        is_counted = outside + body.radius > 2 * _HAIR  # no point inside can come nearer
        least = float(gaps.min())  # along a wall that it is too near, it may keep that gap
        least = min(max(least, clearance / 2), clearance)
        kept = np.minimum(gaps, growths + least)
        if trajectory.error_bound:
            kept = np.maximum(kept, trajectory.error_bound + np.minimum(kept, least) / 2)
            if (is_within := (kept > gaps) & (gaps > 0.0)).any():
                return complex(points[is_within.argmax()])
            kept = np.minimum(kept, gaps)
        distances = kept + (radii - _HAIR)
        at_end = body.gaps(ORIGIN.moved(trajectory.twist, trajectory.duration).local(points))
        if (is_met := (at_end < distances) & is_counted).any():  # most refusals, and far cheaper
            return complex(points[is_met.argmax()])
        times = free_times(body, trajectory.twist, points, distances)
        times[~is_counted] = math.inf
        first = times.argmin()
        return complex(points[first]) if times[first] < trajectory.duration else None

    def _gather(self, reach: float, time: float) -> None:
        """Find each source's discs, in the body frame."""
        self._reach = reach
        self._time = time
        self._found = []
        self._overlapped = []
        for name, source in self.sources.items():
            found = source.near(self._t, self._pose.position, reach, time)
            if found is None:
                continue
            unturn = rect(1.0, -self._pose.heading)
            found = found._replace(
                centers=self._pose.local(found.centers), velocities=found.velocities * unturn
            )
            most_growth = math.inf
            if isinstance(source, Solid) and source.has_inside:
                read = partial(self._read, source)
                exits, found = overlap(read, found, self._body, self._clearance)
                self._overlapped += [(name, outward) for outward in exits]
                if not source.is_still_distance and len(found.centers):
                    gap = float((self._body.gaps(found.centers) - found.radii).min())
                    most_growth = max(gap - self._clearance, 0.0)
            self._found.append((name, found, most_growth))

    def _read(self, solid: Solid, point: complex) -> Reading[complex]:
        """Read a solid in the body frame."""
        value, gradient, rate = solid.peek(self._t, self._pose.place(point))
        return value, gradient * rect(1.0, -self._pose.heading), rate

    def _name(self, name: str, point: complex) -> str:
        source = self.sources[name]
        parts = (
            source.tightest(self._t, self._pose.place(point)) if isinstance(source, Solid) else ()
        )
        return ".".join([name, *parts])


def _swept_box(body: Body, trajectory: StopTrajectory) -> tuple[complex, complex]:
    """Return the middle and the half size of a box, in the body frame, about all that is swept."""
    twist, duration = trajectory.twist, trajectory.duration
    turn, travel = abs(twist.turn_rate) * duration, abs(twist.velocity) * duration
    if turn > 2.0:
        return 0j, complex(1, 1) * (body.circumscribed_radius + travel)
    position, heading = ORIGIN.moved(twist, duration)
    axis, (start, size) = rect(1.0, heading), body.box
    end, cos, sin = position + axis * start, abs(axis.real), abs(axis.imag)
    x, y = cos * size.real + sin * size.imag, sin * size.real + cos * size.imag
    left = min(start.real - size.real, end.real - x)
    right = max(start.real + size.real, end.real + x)
    low = min(start.imag - size.imag, end.imag - y)
    high = max(start.imag + size.imag, end.imag + y)
    bulge = (travel + turn * (abs(start) + abs(size))) * turn / 8  # of an arc over its chord
    pad = bulge + body.radius
    middle = complex(left + right, low + high) / 2
    return middle, complex((right - left) / 2 + pad, (high - low) / 2 + pad)
