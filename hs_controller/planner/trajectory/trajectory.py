"""A timed trajectory. Its clock is the robot's own progress, so it waits for one that lags."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.geometry.vectors import dot
from hs_controller.planner.constants import ABEAM, ENDING
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import FORWARD
from hs_controller.planner.trajectory.speed_profile import Shape, room_ahead, speed_profile
from hs_controller.planner.trajectory.tracing import Trace
from hs_controller.stages import PredictedState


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
        travels = np.diff(places) * np.exp(-0.5j * (headings[1:] + headings[:-1]))
        travels = travels if limits.can_strafe else travels.real + 0j
        steps = np.hypot(np.abs(travels), limits.radius * np.diff(headings)) + 1e-9
        lengths, travels = np.append(0.0, steps.cumsum()), np.append(0j, travels.cumsum())
        self.trace = trace
        self.lengths = lengths
        self.done = 0.0
        """The length that is behind the robot."""
        self._gaps = gaps
        self._limits = limits
        self._slack = slack
        self._shape = Shape(lengths, travels, headings, clearances, speeds)
        self._squares = self._profile(limits)
        self._room = room_ahead(self._shape, limits)

    @property
    def remaining(self) -> float:
        """The length that is ahead."""
        return self.lengths.item(-1) - self.done

    @property
    def is_done(self) -> bool:
        """Whether the robot is at its end."""
        return self.remaining <= self._slack

    @property
    def pose(self) -> Pose:
        """Where the robot should be."""
        places, headings = self.trace.poses
        place = np.interp(self.done, self.lengths, places)
        return Pose(complex(place), self._at(self.done, headings))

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
        perfect = self._profile(self._limits._replace(error_share=0.0))
        return self._at(self.done, self._squares) < 0.8 * self._at(self.done, perfect)

    def advance(self, pose: Pose) -> float:
        """Move the clock on to where the robot is, and return the length gained."""
        before, radius = self.done, self._limits.radius
        for _ in range(2):
            own, unit = self.pose, self._unit_twist(self.done, self.done + self._limits.look / 8)
            along = dot(unit.velocity * rect(1.0, own.heading), pose.position - own.position)
            along += radius * radius * unit.turn_rate * wrap(pose.heading - own.heading)
            self.done = min(max(self.done + along, before), self.lengths.item(-1))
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
        first, end = self.lengths.searchsorted([done, done + limits.radius + pace])
        gap = self._gaps[max(first - 1, 0) : end + 1].min()
        pose = self.pose if self.trace.direction else predicted.pose
        return Setpoint(pose, unit.scaled(pace), float(gap))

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

    def _at(self, length: float, values: np.ndarray) -> float:
        return float(np.interp(length, self.lengths, values))

    def _unit_twist(self, first: float, last: float) -> Twist:
        """Return the mean twist at unit pace between two lengths, moved to lie within its own."""
        total, span = self.lengths.item(-1), last - first
        first = max(min(first, total - span), 0.0)
        ends = first, max(min(first + span, total), 1e-9)
        (start, end), (before, after) = (
            np.interp(ends, self.lengths, own).tolist() for own in self._shape[1:3]
        )
        travel = (end - start) / (ends[1] - first)
        return Twist(travel.real, (after - before) / (ends[1] - first), travel.imag)
