"""A timed trajectory. Its clock is the robot's own progress, so it waits for one that lags."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from cmath import rect
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hs_controller.geometry.curves import Poses, running_sum
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.geometry.vectors import dot
from hs_controller.planner.constants import ABEAM, ENDING
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import FORWARD
from hs_controller.planner.trajectory.speed_profile import Shape, room_ahead, speed_profile
from hs_controller.planner.trajectory.tracing import Trace
from hs_controller.step.stages import PredictedState


class Setpoint(NamedTuple):
    """Where the robot should be now, and how it should move."""

    pose: Pose
    twist: Twist
    gap: float = math.inf
    """The least that the body has on the way ahead."""
    course: Poses | None = None
    """The poses that are to follow, if they were chosen with regard to movers."""


class Trajectory:
    """It ends at rest, and is done `slack` metres before its last pose."""

    def __init__(
        self,
        trace: Trace,
        clearances: np.ndarray,
        gaps: np.ndarray,
        limits: MotionLimits,
        slack: float,
        speeds: np.ndarray | float = math.inf,
    ) -> None:
        places, headings = trace.poses
        travels = (places[1:] - places[:-1]) * np.exp(-0.5j * (headings[1:] + headings[:-1]))
        travels = travels if limits.can_strafe else travels.real + 0j
        steps = np.hypot(np.abs(travels), limits.radius * (headings[1:] - headings[:-1])) + 1e-9
        lengths, travels = running_sum(steps), running_sum(travels)
        self.trace = trace
        self.lengths = lengths
        self.done = 0.0
        """The length that is behind the robot."""
        self._knots: list[float] = lengths.tolist()
        self._gaps: list[float] = gaps.tolist()
        self._limits = limits
        self._slack = slack
        self._shape = Shape(lengths, travels, headings, clearances, speeds)
        self._squares = self._profile(limits)

    @cached_property
    def _room(self) -> np.ndarray:
        return room_ahead(self._shape, self._limits)

    @property
    def remaining(self) -> float:
        """The length that is ahead."""
        return self._knots[-1] - self.done

    @property
    def is_done(self) -> bool:
        """Whether the robot is at its end."""
        return self.remaining <= self._slack

    @property
    def pose(self) -> Pose:
        """Where the robot should be."""
        places, headings = self.trace.poses
        return Pose(self._at(self.done, places), self._at(self.done, headings))

    @property
    def arc(self) -> float:
        """How far along its stretch the robot is."""
        return self._at(self.done, self.trace.arcs)

    @property
    def is_straight(self) -> bool:
        """Whether it goes forward, and keeps near its present heading."""
        headings = self.trace.poses.headings
        return self.trace.direction == FORWARD and bool(np.ptp(headings) < ABEAM / 2)

    @property
    def is_slowed_by_error(self) -> bool:
        """Whether a perfect base would be allowed clearly more speed here."""
        return bool(self._at(self.done, self._squares) < 0.8 * self._at(self.done, self._perfect))

    @cached_property
    def _perfect(self) -> np.ndarray:
        return self._profile(self._limits._replace(error_share=0.0))

    def advance(self, pose: Pose) -> float:
        """Move the clock on to where the robot is, and return the length gained."""
        before, radius = self.done, self._limits.radius
        for _ in range(2):
            own, unit = self.pose, self._unit_twist(self.done, self.done + self._limits.look / 8)
            along = dot(unit.velocity * rect(1.0, own.heading), pose.position - own.position)
            along += radius * radius * unit.turn_rate * wrap(pose.heading - own.heading)
            self.done = min(max(self.done + along, before), self._knots[-1])
        return self.done - before

    def setpoint(self, predicted: PredictedState) -> Setpoint:
        """Return the pose at the clock, and the twist for the period that follows."""
        limits, last, delay, done = self._limits, predicted.twist, predicted.delay, self.done
        pace = math.hypot(abs(last.velocity), limits.radius * last.turn_rate)
        middle = done + pace * delay / 4
        reach = max(pace * delay / 2, limits.steering(abs(last.speed)) / 4, limits.look / 20)
        unit = self._unit_twist(middle - reach, middle + reach)
        speed, turn_rate = abs(unit.velocity) + 1e-9, abs(unit.turn_rate) + 1e-9
        growth = min(limits.acceleration / speed, limits.turn_acceleration / turn_rate)
        pace = min(
            math.sqrt(self._at(done + pace * predicted.dt / 2, self._squares)),
            (self.remaining + self._slack) / (ENDING * delay),
            pace + growth * max(predicted.dt, delay / 4),
        )
        if unit.speed and limits.curvature_rate < math.inf:  # it waits for its wheels
            curvature, (low, high) = unit.turn_rate / unit.speed, predicted.curvatures
            change = max(curvature - low, high - curvature)
            pace = min(pace, limits.while_steering(change, self._at(done, self._room)) / speed)
        first, end = (
            bisect_left(self._knots, each) for each in (done, done + limits.radius + pace)
        )
        gap = min(self._gaps[max(first - 1, 0) : end + 1])
        if self.trace.direction:
            return Setpoint(self.pose, unit.scaled(pace), gap)
        # A turn on the spot ends by the odometry's heading, so its pace is the odometry's too.
        return Setpoint(predicted.pose, unit.scaled(pace * predicted.tracking.turn_scale), gap)

    def forecast(
        self, twist: Twist, times: np.ndarray, caps: np.ndarray
    ) -> tuple[Poses, np.ndarray]:
        """Return the poses and the arcs at evenly spaced times, for a robot that has a twist now.

        Each row of `caps` is the most speed at each time, and gives a row of each result.
        """
        limits, step, lengths = self._limits, float(times[0]), [np.full(len(caps), self.done)]
        paces = np.full(len(caps), math.hypot(abs(twist.velocity), limits.radius * twist.turn_rate))
        change = limits.braking * step
        for most in caps.T:
            squares = np.interp(lengths[-1] + step * paces / 2, self.lengths, self._squares)
            before, paces = paces, np.minimum(np.sqrt(squares), most)
            paces = np.minimum(np.maximum(paces, before - change), before + change)
            lengths.append(lengths[-1] + step * (before + paces) / 2)
        places, headings, arcs = (
            np.interp(np.stack(lengths[1:], -1), self.lengths, part)
            for part in (*self.trace.poses, self.trace.arcs)
        )
        return Poses(places, headings), arcs

    def _profile(self, limits: MotionLimits) -> np.ndarray:
        return speed_profile(self._shape, limits, self._slack)

    def _at(self, length: float, values: np.ndarray) -> Any:
        """Interpolate one of its arrays. For one length, that is far quicker than `np.interp`."""
        knots = self._knots
        i = bisect_right(knots, length)
        if not 0 < i < len(knots):
            return values.item(-1 if i else 0)
        before = values.item(i - 1)
        slope = (values.item(i) - before) / (knots[i] - knots[i - 1])
        return slope * (length - knots[i - 1]) + before

    def _unit_twist(self, first: float, last: float) -> Twist:
        """Return the mean twist at unit pace between two lengths, moved to lie within its own."""
        total, span = self._knots[-1], last - first
        first = max(min(first, total - span), 0.0)
        last, (_, travels, headings, *_) = max(min(first + span, total), 1e-9), self._shape
        travel = (self._at(last, travels) - self._at(first, travels)) / (last - first)
        turn = (self._at(last, headings) - self._at(first, headings)) / (last - first)
        return Twist(travel.real, turn, travel.imag)
