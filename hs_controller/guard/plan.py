"""The stop plan: a twist held for one period, and then braked to rest along its own arc."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN, STILL, Pose, Twist
from hs_controller.robots.base import BRAKING
from hs_controller.robots.flight import closing, difference
from hs_controller.robots.mobile import Brakes, MobileBase
from hs_controller.stages import Moment


class StopPlan(NamedTuple):
    """Wherever the base really goes, it stays within `stray` of a body that holds `course`."""

    course: Twist
    duration: float
    """Seconds of `course` that cover the whole way."""
    stray: float
    time: float
    """Seconds until the base is at rest."""

    def bounds(self, body: Body) -> tuple[complex, complex]:
        """Return the middle and the half size of a box, in the body frame, about all it sweeps."""
        course, duration = self.course, self.duration
        turn, travel = abs(course.turn_rate) * duration, abs(course.velocity) * duration
        if turn > 2.0:
            return 0j, complex(1, 1) * (body.swing + travel)
        position, heading = ORIGIN.moved(course, duration)
        axis, (start, size) = rect(1.0, heading), body.box
        end, cos, sin = position + axis * start, abs(axis.real), abs(axis.imag)
        x, y = cos * size.real + sin * size.imag, sin * size.real + cos * size.imag
        left, right = (
            min(start.real - size.real, end.real - x),
            max(start.real + size.real, end.real + x),
        )
        low, high = (
            min(start.imag - size.imag, end.imag - y),
            max(start.imag + size.imag, end.imag + y),
        )
        bulge = (travel + turn * (abs(start) + abs(size))) * turn / 8  # of an arc over its chord
        pad = bulge + body.radius
        return complex(left + right, low + high) / 2, complex(
            (right - left) / 2 + pad, (high - low) / 2 + pad
        )


def braking_time(twist: Twist, brakes: Brakes) -> float:
    """Return the seconds in which both speeds fall to zero together."""
    linear, angular = brakes.planned
    return max(math.hypot(twist.speed, twist.side_speed) / linear, abs(twist.turn_rate) / angular)


def braked(twist: Twist, brakes: Brakes, dt: float) -> Twist:
    """Return the next command of a twist's stop plan."""
    time = braking_time(twist, brakes)
    return twist.scaled(1.0 - dt / time) if time > dt else STILL


def stop_plan(twist: Twist, moment: Moment, brakes: Brakes, hold: float, sway: float) -> StopPlan:
    """Return the plan of a command that is held for `hold` seconds. docs/guard.md derives it."""
    last, time = moment.twist, braking_time(twist, brakes)
    course, duration = (last, 0.0) if twist == STILL else (twist, hold + time / 2)
    if brakes.is_tracked:
        return StopPlan(course, duration, 0.0, hold + time)
    speed, turn_rate = math.hypot(course.speed, course.side_speed), abs(course.turn_rate)
    (linear, angular), change = brakes.sure, difference(twist, last)
    lag, spin = moment.lag.linear + change.linear, moment.lag.angular + change.angular
    share = BRAKING if time else 0.0
    travel = moment.drift.linear + _cost(lag, linear, share, hold)
    turn = moment.drift.angular + _cost(spin, angular, share, hold)
    skew = share * min(hold, time) / 2  # seconds by which braking leaves one axis behind the other

    by_heading = by_distance = math.inf
    if turn_rate:
        along = last.turn_rate * course.turn_rate / turn_rate
        back = max(moment.lag.angular - along, 0.0) ** 2 / (2.0 * angular)
        by_heading = speed * skew + travel + (turn + back) * speed / turn_rate + back * sway
    if speed:
        along = (last.speed * course.speed + last.side_speed * course.side_speed) / speed
        back = max(moment.lag.linear - along, 0.0) ** 2 / (2.0 * linear)
        twisted = turn_rate * skew + turn + (travel + back) * turn_rate / speed
        by_distance = twisted * (sway + speed * duration + travel) + back
        if course.side_speed or last.side_speed:
            by_distance += travel
    time += hold + max(lag / linear, spin / angular)
    if by_heading < by_distance:
        return StopPlan(course, duration + turn / turn_rate, by_heading, time)
    if speed:
        return StopPlan(course, duration + travel / speed, by_distance, time)
    return StopPlan(STILL, 0.0, 0.0, time)


def _cost(lag: float, acceleration: float, share: float, hold: float) -> float:
    """Return the travel that a lag can cost. While the plan brakes, only the reserve closes it."""
    left, cost = closing(lag, acceleration, hold)
    return cost + left * left / (2.0 * acceleration * (1.0 - share))


def drawn_plan(robot: MobileBase, delay: float, pose: Pose, twist: Twist) -> list[Pose]:
    """Return three poses on the way to the stop, for a base that has a twist now; none at rest."""
    duration = delay + braking_time(twist, robot.brakes) / 2
    return [pose.moved(twist, duration * i / 3) for i in (1, 2, 3)] if twist != STILL else []
