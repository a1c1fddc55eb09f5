"""The one path tracker: where the robot is on a plan, and the twist that keeps it there."""

from __future__ import annotations

import math
from cmath import phase

import numpy as np

from hs_controller.geometry.curves import Poses, wrapped
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.geometry.vectors import clip, dot
from hs_controller.planner.constants import ABEAM, FACING, RESERVE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.path import Plan
from hs_controller.planner.speed_profile import room_ahead, speed_profile
from hs_controller.stages import PredictedState

_DONE = 0.01  # metres from a stretch's end, at which the next one begins where there is no room


class PathTracker:
    """`stretch` is the one being driven, and `arc` how far along it the robot is."""

    def __init__(self, plan: Plan, limits: MotionLimits) -> None:
        self.plan, self._limits = plan, limits
        self._begin(0)

    def _begin(self, index: int) -> None:
        self.index, self.stretch = index, self.plan.stretches[index]
        self.line, self.arcs = Polyline(self.stretch.points), self.stretch.arcs(self._limits.radius)
        self.arc = self.deviation = 0.0
        room = min(self.stretch.clearances.item(-1), self._limits.look, self.arcs.item(-1)) / 4
        self._slack = 0.0 if self.is_last_stretch else max(room, _DONE)
        """How near its end must be met. It aims as far beyond, so that it does not creep there."""
        self.retime(self._limits)

    def retime(self, limits: MotionLimits) -> None:
        """Work out the speed along it, for some limits."""
        self._limits, self._speeds = limits, speed_profile(self.stretch, self.arcs, limits)
        self._room = room_ahead(self.stretch, self.arcs, limits)
        self.clearances = self.stretch.clearances.clip(max=limits.inflation.falloff)

    @property
    def remaining(self) -> float:
        """Metres to the end of this stretch."""
        return self.arcs.item(-1) - self.arc

    @property
    def is_last_stretch(self) -> bool:
        """Whether none follows."""
        return self.index == len(self.plan.stretches) - 1

    @property
    def is_manoeuvring(self) -> bool:
        """Whether it has poses to keep to."""
        return self.stretch.headings is not None and self.remaining > _DONE

    @property
    def is_slowed_by_error(self) -> bool:
        """Whether a perfect base would be allowed clearly more speed here."""
        perfect = speed_profile(self.stretch, self.arcs, self._limits._replace(error_share=0.0))
        return self._at(self.arc, self._speeds) < 0.9 * self._at(self.arc, perfect)

    def advance(self, pose: Pose, speed: float) -> float:
        """Move on to where the robot is, and return the metres gained. It never goes back, and
        takes the first place at which the path passes, so one that crosses itself is no trouble."""
        before, stretch = self.arc, self.stretch
        if stretch.direction:
            self.arc = self._nearest(pose, before, speed)
        else:
            first, last = stretch.poses.headings[[0, -1]].tolist()
            here = first + math.copysign(before / self._limits.radius, last - first)
            turn = wrap(pose.heading - here) * math.copysign(self._limits.radius, last - first)
            self.arc = min(before + max(turn, 0.0), self.arcs.item(-1))
        gained, self.deviation = self.arc - before, abs(self.line.at(self.arc)[0] - pose.position)
        if not self.is_last_stretch and self.remaining <= self._slack:
            self._begin(self.index + 1)
            gained += self.advance(pose, speed)
        return gained

    def twist(self, predicted: PredictedState, end: complex) -> Twist:
        """Return the twist that follows the path. `end` is where its end now truly is."""
        pose, speed, delay = predicted.pose, abs(predicted.twist.velocity), predicted.delay
        if self.stretch.headings is None:
            twist = self._pursue(pose, self.arc, speed, delay, end)
        elif self.stretch.direction:
            twist = self._keep_to_poses(pose, speed, delay)
        else:
            first, last = self.stretch.headings[[0, -1]].tolist()
            turn = math.copysign((self.remaining + self._slack) / self._limits.radius, last - first)
            return Twist(0.0, self._limits.turn(turn, delay))
        if not twist.speed:
            return twist
        curvature, (low, high) = twist.turn_rate / twist.speed, predicted.curvatures
        most = self._limits.while_steering(
            max(curvature - low, high - curvature), self._at(self.arc, self._room)
        )
        return twist.scaled(min(most / abs(twist.speed), 1.0))

    def forecast(self, heading: float, speed: float, times: np.ndarray) -> Poses:
        """Return the poses along this stretch at evenly spaced times, from those now."""
        limits, step, pace, arcs = self._limits, float(times[0]), speed, [self.arc]
        change = limits.braking * step
        error = wrap(phase(self.line.at(self.arc + limits.look)[1]) - heading)
        is_turning = limits.can_spin and self.stretch.headings is None
        turning = (abs(error) - ABEAM) / limits.turn_rate if is_turning else 0.0
        for t in times.tolist():
            allowed = self._at(arcs[-1], self._speeds) if t > turning else 0.0
            before, pace = pace, min(max(allowed, pace - change), pace + change)
            arcs.append(arcs[-1] + step * (before + pace) / 2)
        places = np.interp(arcs[1:], self.arcs, self.stretch.points)
        if self.stretch.headings is not None:
            return Poses(places, np.interp(arcs[1:], self.arcs, self.stretch.headings))
        moves = np.interp(np.add(arcs[1:], limits.look), self.arcs, self.stretch.points) - places
        turns, most = wrapped(np.angle(moves) - heading) * (moves != 0.0), limits.turn_rate * times
        return Poses(places, heading + turns.clip(-most, most))

    def rollout(self, predicted: PredictedState, length: float) -> tuple[Poses, np.ndarray]:
        """Return the poses that it would drive through in the next metres, and the arc of each.

        They end early at the stretch's end, or if it gets nowhere.
        """
        limits, pose, arc = self._limits, predicted.pose, self.arc
        if self.stretch.headings is not None:
            ahead = np.linspace(
                arc, min(arc + length, self.arcs[-1]), int(4 * length / limits.look)
            )
            places, headings = (np.interp(ahead, self.arcs, part) for part in self.stretch.poses)
            return Poses(places, headings), ahead
        end, stride, rows = complex(self.stretch.points[-1]), limits.look / 2, [(*pose, arc)]
        curvature = sum(predicted.curvatures) / 2
        while (
            arc < self.arc + length
            and len(rows) * stride < 2 * length + math.pi * limits.turning_room
        ):
            speed, turn_rate, _ = twist = self._pursue(pose, arc, 0.0, predicted.delay, end)
            if speed and not limits.can_spin:  # its steering lags, unless it slows down for that
                change, room = turn_rate / speed - curvature, self._at(arc, self._room)
                speed = min(speed, limits.while_steering(change, room))
                curvature += clip(change, limits.curvature_rate * stride / speed)
                speed, turn_rate, _ = twist = Twist(1.0, curvature)
            left = abs(end - pose.position) + self.arcs.item(-1) - arc
            if left < stride / 2 or not (rate := math.hypot(speed, turn_rate * limits.radius)):
                break
            pose = pose.moved(twist, min(stride, left / 2) / rate)
            arc = self._nearest(pose, arc, twist.speed)
            rows.append((*pose, arc))
        places, headings, arcs = map(np.array, zip(*rows, strict=True))
        return Poses(places, headings), arcs

    def _nearest(self, pose: Pose, arc: float, speed: float) -> float:
        look, reach = self._limits.look, speed + 4.0 * self._limits.look
        if self.stretch.headings is None:
            reach += 4.0 / self._limits.curvature  # a car cuts a sharp corner by that much
        return self.line.nearest(pose.position, look / 2, arc, arc + reach)

    def _at(self, arc: float, values: np.ndarray) -> float:
        return float(np.interp(arc, self.arcs, values))

    def _stops(self) -> bool:
        """Whether the robot must be at rest at the end of this stretch."""
        if self.is_last_stretch:
            return self.plan.is_last
        return self.plan.stretches[self.index + 1].direction != self.stretch.direction

    def _pursue(self, pose: Pose, arc: float, speed: float, delay: float, end: complex) -> Twist:
        """Return the twist whose arc takes the nose to a point farther on, by pure pursuit.

        The lookahead grows with the clearance and the speed. With that point far off the heading,
        it turns on the spot.
        """
        limits, remaining = self._limits, self.arcs.item(-1) - arc
        first, last = self.arcs.searchsorted([arc, arc + limits.nose + 3.0 * limits.look])
        clearance = float(self.clearances[max(first - 1, 0) : last + 1].min())
        speed = max(speed, self._at(arc, self._speeds))  # or it would weave
        look = limits.look + min(
            3.0 * delay * speed + limits.steering(speed), 4.0 * max(clearance, 0.0)
        )
        nose = min(limits.nose, max(remaining - look, 0.0))
        is_near = remaining <= nose + look
        target = pose.local(end if is_near else self.line.at(arc + nose + look)[0])
        bearing, square = phase(target), abs(target) ** 2
        curvature = 2.0 * target.imag / max(square - nose * nose, square / 4, 1e-9)
        pace = self._at(arc + nose, self._speeds)
        if self._stops():
            pace = min(pace, limits.approach(abs(target) if is_near else remaining, delay))
        if not limits.can_spin:
            curvature = clip(
                curvature * (1.0 if target.real > 0.0 else 1e9), RESERVE * limits.curvature
            )
            pace = min(pace, math.sqrt(limits.lateral_acceleration / (abs(curvature) + 1e-9)))
            pace *= target.real > 0.0 or not is_near or abs(target) > limits.turning_room
            return Twist(pace, pace * curvature)
        pace = min(pace, limits.turn_rate / (abs(curvature) + 1e-9))
        share = min(max((ABEAM - abs(bearing)) / (ABEAM - FACING), 0.0), 1.0)
        turn_rate = share * pace * curvature + (1.0 - share) * limits.turn(bearing, delay)
        most = math.sqrt(2.0 * limits.turn_braking * 2.0 * abs(bearing)) if bearing else 0.0
        return Twist(share * pace, clip(turn_rate, most))

    def _keep_to_poses(self, pose: Pose, speed: float, delay: float) -> Twist:
        """Return the path's own twist, with critically damped feedback on the pose's error."""
        limits, arc, (points, headings) = self._limits, self.arc, self.stretch.poses
        direction, lead = (
            self.stretch.direction,
            max(speed * delay / 2, limits.steering(speed) / 4, _DONE),
        )
        first = min(
            max(arc - lead + speed * delay / 4, 0.0), max(self.arcs.item(-1) - 2 * lead, 0.0)
        )
        curvature = (self._at(first + 2 * lead, headings) - self._at(first, headings)) / (2 * lead)
        place = complex(np.interp(arc, self.arcs, points))
        aside = dot(pose.local(place), 1j * direction)
        length = (
            max(limits.look, 0.3 / limits.curvature) + 3.0 * delay * speed + limits.steering(speed)
        )
        curvature += 2.0 * wrap(self._at(arc, headings) - pose.heading) / length
        if limits.can_strafe:
            direction *= complex(1.0, clip(2.0 * aside / length, 1.0))
        else:
            curvature = clip(curvature + aside / length**2, limits.curvature)
        pace = self._at(arc, self._speeds)
        if self._stops():
            pace = min(pace, limits.approach(self.remaining + self._slack, delay))
        return Twist(pace * direction.real, pace * curvature, pace * direction.imag)
