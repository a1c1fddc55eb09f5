"""The life of an action's goal, without ROS: when it has succeeded, and when it has failed."""

from __future__ import annotations

import math
from cmath import phase
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import wrap
from hs_controller.planner.itinerary import MOST_AHEAD
from hs_controller.planner.supervisor import TaskState
from hs_controller.ros.driver import Driver
from hs_controller.ros.priority import QUIET
from hs_controller.step.stages import BaseFault
from hs_controller.world.goal import Goal
from hs_controller.world.route import ReferencePath, Route
from hs_controller.world.signals import Sample

PROGRESS_TIMEOUT = 5.0
"""Seconds for which the robot may be blocked or stopped in one place, before the goal fails."""

_UNDER_WAY = TaskState.PLANNING, TaskState.DRIVING, TaskState.WAITING
_PROGRESS = 0.2  # metres that make another place
_TRAILING = 0.3  # seconds by which the zero that ends a behaviour may come after the next goal


class Cause(Enum):
    """Why a goal has ended."""

    ARRIVED = auto()
    CANCELLED = auto()
    PREEMPTED = auto()
    OVERRULED = auto()
    TIME_WENT_BACK = auto()
    INACTIVE = auto()
    INVALID = auto()
    NO_FRAME = auto()
    NO_PROGRESS = auto()


_CODES = {
    Cause.INACTIVE: "UNKNOWN",
    Cause.INVALID: "INVALID_PATH",
    Cause.NO_FRAME: "TF_ERROR",
    Cause.NO_PROGRESS: "FAILED_TO_MAKE_PROGRESS",
}


class Outcome(NamedTuple):
    """Of a goal that has ended."""

    cause: Cause
    text: str = ""

    @property
    def is_success(self) -> bool:
        """Whether the robot is there."""
        return self.cause is Cause.ARRIVED

    @property
    def code(self) -> str:
        """The name of ``FollowPath``'s error code. With none, Nav2 tries no recovery."""
        return _CODES.get(self.cause, "")


_OVERRULED = Outcome(
    Cause.OVERRULED, "the operator has taken over on cmd_vel_in; send a new goal to go on"
)


class GoalMonitor:
    """Gives the controller one goal or path at a time, on a topic's feed.

    A goal that pre-empts another takes over its wait, as Nav2 sends a new path each second.
    Every ``now`` is in seconds on the node's clock.
    """

    def __init__(self, driver: Driver, topic: str) -> None:
        assert driver.controller.world.task
        self._driver = driver
        self._topic = topic
        self.task = driver.controller.world.task[1]
        self._feed = driver.inputs.feeds[topic]
        assert self._feed.anchor
        self.anchor = self._feed.anchor
        """Of the goal's frame."""
        self._began = self._reviewed = math.nan
        self._waited = 0.0
        self._place = 0j
        self._sent: object = None
        self._rewinds = 0  # of the odometry's clock, when the goal began
        self._overruled: float | None = None  # when the operator ended the last goal
        self._awaits_zero = -math.inf  # until then

    @property
    def remaining(self) -> float:
        """Metres that are left to drive."""
        driver, task = self._driver, self.task
        if isinstance(task, Route):
            return task.remaining
        here, path = driver.state.pose.position, driver.controller.path
        ahead = path[np.abs(path - here).argmin() :] if len(path) else path
        places, frame = task.waypoints()
        later = frame.place(places[len(places) - driver.controller.planner.waypoints_left :])
        if len(later) and len(ahead):  # the route leads through the first few of them
            later = later[np.abs(later[: MOST_AHEAD + 1] - ahead[-1]).argmin() :]
            later = later[:0] if abs(later[0] - ahead[-1]) > task.tolerance else later
        points = np.concatenate([[here], ahead, later, [task.at(driver.odometer.time)[0]]])
        return float(np.abs(np.diff(points)).sum())

    @property
    def errors(self) -> tuple[float, float]:
        """The metres that the robot is left of its path, and the radians that it faces right."""
        if not isinstance(self.task, Route) or self.task.path is None:
            return 0.0, 0.0
        place, direction = self.task.path.at(self.task.arc or 0.0)
        pose = self.anchor.pose.inverse().compose(self._driver.state.pose)
        aside = ((pose.position - place) * direction.conjugate()).imag
        return float(aside), wrap(phase(direction) - pose.heading)

    def begin(self, value: ReferencePath | Sample, frame: str) -> Outcome | None:
        """Start on a goal, or return why it fails at once."""
        driver, inputs = self._driver, self._driver.inputs
        numbers = value.points if isinstance(value, ReferencePath) else np.array(value.values)
        if isinstance(value, Sample) and value.through is not None:
            numbers = np.append(numbers, value.through)
        if not len(numbers) or not np.isfinite(numbers).all():
            return Outcome(Cause.INVALID, "it is empty, or not finite")
        if math.isnan(driver.odometer.time):
            return Outcome(Cause.NO_FRAME, "no odometry has come")
        if not self._is_admitted(value):
            return _OVERRULED
        self._began = driver.odometer.time
        self._sent = inputs.last_goal(self._topic)
        self._rewinds = driver.odometer.rewinds
        inputs.offer(self._topic, value, frame)
        if self._feed.refusal:  # it is tried again, and the goal before it must not be driven on
            self._feed.discredit()
        return None

    def _is_admitted(self, value: ReferencePath | Sample) -> bool:
        """Once the operator has ended a goal, a program that keeps sending goals is refused.

        A goal that pre-empts another takes no priority, as Nav2 sends a new path each second.
        """
        priority, t = self._driver.priority, self._driver.odometer.time
        end = value.points[-1] if isinstance(value, ReferencePath) else complex(*value.values[:2])
        is_new = priority.is_new_goal("", t, end)
        overruled = self._overruled if priority.has_operator else None
        if overruled is not None and (not is_new or abs(t - overruled) < QUIET):
            return False
        self._overruled = None
        if math.isnan(self._began):
            priority.note_goal()
            self._awaits_zero = t + _TRAILING if priority.has_operator else -math.inf
        return True

    @property
    def is_overruled(self) -> bool:
        """Whether the operator has taken over from the goal."""
        return (
            self._driver.priority.has_operator and self._driver.odometer.time >= self._awaits_zero
        )

    def review(self, now: float) -> Outcome | None:
        """Return how the goal has ended, if it has."""
        driver, here, state = self._driver, self._driver.state.pose, self._driver.task_state
        elapsed = now - self._reviewed
        self._reviewed = now
        if driver.odometer.rewinds != self._rewinds:
            return Outcome(Cause.TIME_WENT_BACK, "time has gone back, as when a simulator restarts")
        if driver.inputs.last_goal(self._topic) is not self._sent:
            return Outcome(Cause.PREEMPTED, f"pre-empted by a goal on {self._topic}")
        if not driver.is_active:
            return Outcome(Cause.INACTIVE, driver.status.text)
        if driver.odometer.time < self._awaits_zero:  # behaviours may share the operator's topic
            driver.priority.note_goal()
            self._awaits_zero = self._awaits_zero if driver.priority.has_operator else -math.inf
        if self.is_overruled:
            self._overruled = driver.odometer.time
            return _OVERRULED
        is_current = driver.odometer.time not in (self._began, self._feed.heard)
        if state is TaskState.ARRIVED and is_current:
            return Outcome(Cause.ARRIVED)
        if abs(here.position - self._place) > _PROGRESS and not self._is_spinning:
            self._waited = 0.0
            self._place = here.position
        elif state not in _UNDER_WAY and elapsed > 0.0:
            self._waited += min(elapsed, 1.0)
        if self._waited < PROGRESS_TIMEOUT:
            return None
        cause = Cause.INVALID if self._feed.refusal else Cause.NO_PROGRESS
        cause = Cause.NO_FRAME if driver.controller.world.lacks_frame else cause
        return Outcome(cause, driver.status.text)

    @property
    def _is_spinning(self) -> bool:
        result = self._driver.controller.result
        return result is not None and result.predicted.response.fault is BaseFault.SPINNING

    def end(self) -> None:
        """Take the goal back, so that the robot stops; unless a topic has sent it elsewhere."""
        inputs = self._driver.inputs
        self._waited = 0.0
        self._reviewed = math.nan
        if not isinstance(self.task, Goal):
            inputs.offer(self._topic, ReferencePath(np.empty(0, complex)), "")
        if inputs.last_goal(self._topic) is self._sent or math.isnan(self._began):
            inputs.withdraw(self._topic)
        self._began = math.nan
