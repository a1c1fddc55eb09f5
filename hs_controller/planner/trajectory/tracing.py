"""From a stretch of a route to the poses that the base can drive, from where it is.

An exact part is taken as it is, once the body is on it. Elsewhere the body's front is led along the
points, as in pure pursuit. That only shapes the trajectory: the law is what follows it.
"""

from __future__ import annotations

import math
from cmath import phase
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.geometry.vectors import clip
from hs_controller.planner.constants import ABEAM, ALIGNED, FACING, RESERVE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import ON_THE_SPOT, Stretch


class Trace(NamedTuple):
    """Poses that the base can drive one after another."""

    poses: Poses
    arcs: np.ndarray
    """How far along the stretch each is."""
    direction: complex
    is_complete: bool
    """Whether they reach the stretch's end."""
    is_stuck: bool = False
    """Whether they end because the base can get no farther along it."""


class Tracer:
    """Of one stretch."""

    def __init__(self, stretch: Stretch, limits: MotionLimits) -> None:
        self.stretch = stretch
        self.arcs = stretch.arcs
        self.length = self.arcs.item(-1)
        self._limits = limits
        self._line = Polyline(stretch.points)
        loose = np.append(self.arcs[~stretch.is_exact], math.inf)
        self._is_exact = loose[loose.searchsorted(self.arcs)] > self.arcs + limits.look
        """An exact part is left a little early, so that the body can turn into what follows."""

    def at(self, arc: float, values: np.ndarray) -> float:
        """Return one of the stretch's arrays at an arc length."""
        return float(np.interp(arc, self.arcs, values))

    def nearest(self, place: complex, arc: float, travel: float = 0.0) -> float:
        """Return how far along a robot is that was at `arc`. Progress never goes backward, and the
        first pass of the stretch counts, so one that crosses itself is no trouble."""
        limits = self._limits
        reach = travel + 4.0 * limits.look + 4.0 / limits.curvature
        return self._line.nearest(place, limits.look / 2, arc, arc + reach)

    def trace(self, pose: Pose, twist: Twist, arc: float, length: float, delay: float) -> Trace:
        """Return about `length` metres of poses, for a robot that moves with a twist."""
        limits, stretch = self._limits, self.stretch
        if not stretch.direction:
            first, last = stretch.headings[[0, -1]].tolist()
            middle = (first + last) / 2
            return self.turn(pose, last - middle - wrap(pose.heading - middle), True)
        aside, askew = self._errors(pose, arc)
        is_slow = abs(twist.velocity) < limits.speed / 4
        if aside < limits.stray and limits.can_spin and is_slow and abs(askew) > 2 * ALIGNED:
            return self.turn(pose, askew, False, arc)
        is_on = aside < limits.stray and abs(askew) < FACING
        return self._drive(pose, twist, arc, length, delay, is_on)

    def turn(self, pose: Pose, angle: float, is_complete: bool, arc: float = 0.0) -> Trace:
        """Return a turn on the spot."""
        headings = pose.heading + np.linspace(0.0, angle, int(abs(angle) / 0.1) + 2)
        poses = Poses(np.full(len(headings), pose.position), headings)
        return Trace(poses, np.full(len(headings), arc), ON_THE_SPOT, is_complete)

    def _drive(
        self, pose: Pose, twist: Twist, arc: float, length: float, delay: float, is_on: bool
    ) -> Trace:
        limits, stretch, last = self._limits, self.stretch, arc + length
        rows = [] if is_on else [(*pose, arc)]
        curvature = clip(twist.turn_rate / twist.speed, limits.curvature) if twist.speed else 0.0
        steps = int((2 * length + math.pi * limits.turning_room) / (limits.look / 2))
        is_complete = False
        while steps and arc < last and not is_complete:
            if is_on:
                rows += self._exact(arc, last, pose.heading)
                pose, arc = Pose(*rows[-1][:2]), rows[-1][2]
                is_complete, is_on = arc >= self.length, False
                continue
            step, curvature, is_complete = self._step(pose, arc, curvature, delay)
            if step is None:
                break
            pose, steps = pose.moved(step, 1.0), steps - 1
            arc = self.length if is_complete else self.nearest(pose.position, arc)
            aside, askew = self._errors(pose, arc)
            is_on = aside < limits.stray / 4 and abs(askew) < ALIGNED and not is_complete
            rows += [] if is_on else [(*pose, arc)]
        rows = rows * 2 if len(rows) == 1 else rows
        places, headings, arcs = map(np.array, zip(*rows, strict=True))
        is_stuck = not is_complete and arc < last
        return Trace(Poses(places, headings), arcs, stretch.direction, is_complete, is_stuck)

    def _errors(self, pose: Pose, arc: float) -> tuple[float, float]:
        """Return the metres and the radians to the exact pose at an arc; inf if there is none."""
        is_exact = self._is_exact
        if not is_exact[min(self.arcs.searchsorted(arc + 1e-9), len(is_exact) - 1)]:
            return math.inf, math.inf
        aside = abs(self._line.at(arc)[0] - pose.position)
        return aside, wrap(self.at(arc, self.stretch.headings) - pose.heading)

    def _exact(self, arc: float, last: float, heading: float) -> list[tuple[complex, float, float]]:
        """Return the exact poses from an arc on, with their headings unwrapped from another."""
        first, end = self.arcs.searchsorted([arc + 1e-9, last])
        count = int(np.append(self._is_exact[first : end + 1], False).argmin())
        arcs = np.append(arc, self.arcs[first : first + count])
        places, headings = (np.interp(arcs, self.arcs, part) for part in self.stretch.poses)
        headings += math.tau * round((heading - headings[0]) / math.tau)
        return list(zip(places.tolist(), headings.tolist(), arcs.tolist(), strict=True))

    def _step(
        self, pose: Pose, arc: float, curvature: float, delay: float
    ) -> tuple[Twist | None, float, bool]:
        """Return the next motion, as a twist for one second; its curvature; and whether it is the
        last. The motion is None if a car would have to turn round."""
        limits, direction, stride = self._limits, self.stretch.direction, self._limits.look / 2
        target, nose, is_end = self._target(pose, arc, delay)
        if direction.imag:
            turn = wrap(self.at(arc + abs(target), self.stretch.headings) - pose.heading)
            share = stride / max(abs(target), limits.radius * abs(turn), stride)
            step = Twist(share * target.real, share * turn, share * target.imag)
            return step, 0.0, is_end and share == 1.0
        way = direction.real
        bearing, square = phase(target * way), abs(target) ** 2
        wanted = 2.0 * target.imag / max(square - nose * nose, square / 4, 1e-9)
        if is_end and abs(target) < (limits.stray if abs(bearing) > ABEAM else limits.look / 20):
            return Twist(), curvature, True
        if limits.can_spin:
            if is_end and abs(target) < stride and abs(bearing) < FACING:
                return Twist(way * abs(target), 2.0 * bearing), wanted, True
            pace = min(limits.speed, limits.turn_rate / (abs(wanted) + 1e-9))
            share = min(max((ABEAM - abs(bearing)) / (ABEAM - FACING), 0.0), 1.0)
            turn_rate = share * way * pace * wanted + (1.0 - share) * limits.turn(bearing, delay)
            rate = math.hypot(share * pace, turn_rate * limits.radius)
            time = min(stride / rate, abs(target) / (2.0 * share * pace + 1e-9))
            return Twist(way * share * pace * time, turn_rate * time), wanted, False
        ahead = way * target.real
        if is_end and ahead < stride and abs(target) < limits.turning_room:
            return (
                Twist(target.real, target.real * curvature) if ahead > 0 else None,
                curvature,
                ahead > 0,
            )
        change = (
            clip(wanted * (1.0 if ahead > 0.0 else 1e9), RESERVE * limits.curvature) - curvature
        )
        room = min(max(self.at(arc, self.stretch.clearances), 0.0), limits.inflation.falloff) / 2
        pace = min(limits.speed, limits.while_steering(change, room))
        curvature += clip(change, limits.curvature_rate * stride / pace)
        return Twist(way * stride, way * stride * curvature), curvature, False

    def _target(self, pose: Pose, arc: float, delay: float) -> tuple[complex, float, bool]:
        """Return the point to lead the body to, in its frame; how far ahead of the axle the body is
        led; and whether the point is the end. It lies farther on with more clearance and speed."""
        limits, stretch, remaining = self._limits, self.stretch, self.length - arc
        first, last = self.arcs.searchsorted([arc, arc + limits.nose + 3.0 * limits.look])
        clearance = float(stretch.clearances[max(first - 1, 0) : last + 1].min())
        clearance = min(max(clearance, 0.0), limits.inflation.falloff)
        smooth = 3.0 * delay * limits.speed + limits.steering(limits.speed) + 0.5 / limits.curvature
        look = limits.look + min(smooth, 4.0 * clearance)
        is_led_by_nose = (
            stretch.direction.real > 0.0 and not self._is_exact[first : first + 1].any()
        )
        nose = min(limits.nose, max(remaining - look, 0.0)) * is_led_by_nose
        return pose.local(self._line.at(arc + nose + look)[0]), nose, remaining <= nose + look
