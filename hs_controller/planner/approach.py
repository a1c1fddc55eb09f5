"""A goal's line of approach, as three tasks: to its start, along it, and out again."""

from __future__ import annotations

import math
from typing import NamedTuple

from hs_controller.constraints.dock import Dock
from hs_controller.geometry.poses import STILL, Pose, Twist, wrap
from hs_controller.planner.constants import ALIGNED, CREEP_LENGTH, FACING, REFINING, TRIES
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.task import Task
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import PredictedState


class Line(NamedTuple):
    """It ends at `goal`. A negative `length` is driven in reverse."""

    goal: Pose
    length: float
    creep: float
    """Metres before the goal from which it creeps; zero without ``touch``."""

    @property
    def way(self) -> float:
        """+1 if the robot comes in forward, and −1 in reverse."""
        return math.copysign(1.0, self.length)

    @property
    def start(self) -> complex:
        """Where the axle stands before it comes in."""
        return self.goal.place(complex(-self.length))

    def holds(self, pose: Pose, slack: float) -> bool:
        """Whether a body is on it within some metres, and faces along it."""
        local = self.goal.local(pose.position) * self.way
        is_along = -abs(self.length) - slack < local.real < slack
        return is_along and abs(local.imag) < slack and _is_facing(pose, self.goal)


class Approach:
    """`_on` is the line that the robot is on. It outlasts its goal, as the robot leaves by it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._line: Line | None = None  # to the smoothed goal
        self._on: Line | None = None
        self._is_leaving = False
        self._tries = 0

    def configure(self, scenario: Scenario, limits: MotionLimits) -> None:
        """Take a scenario's keys and limits."""
        spec = scenario["soft"][self._name]
        self._length: float = spec["approach"]
        self._creep: float = CREEP_LENGTH if spec["touch"] is True else float(spec["touch"])
        self._body = scenario.body
        self._limits = limits

    @property
    def is_leaving(self) -> bool:
        """Whether the robot is on its way out along a line."""
        return self._on is not None and self._is_leaving

    @property
    def remark(self) -> str:
        """For the status."""
        return "" if self._on is None else "leaving the line" if self._is_leaving else "on the line"

    def dock(self, pose: Pose, asked: Twist | None) -> Dock | None:
        """Return what the body may close on. An operator may only drive away from that."""
        line, limits = self._on, self._limits
        if line is None or not line.creep or not line.holds(pose, 2.0 * limits.stray):
            return None
        if asked and line.way * asked.speed + limits.radius * abs(asked.turn_rate) > -abs(
            asked.side_speed
        ):
            return None
        name = f"soft.{self._name}.touch"
        return Dock(name, line.goal, line.way, line.creep, self._body, limits.clearance)

    def task(
        self, goal: Task, onward: Task | None, predicted: PredictedState, has_arrived: bool
    ) -> Task:
        """Return the next task. `onward` is one that comes before the goal's own, if any does."""
        pose, limits = predicted.pose, self._limits
        line = self._line = self._refined(goal, predicted.dt)
        if self._on and not self._on.holds(pose, 2.0 * limits.stray):
            self._on = None
        is_standing = predicted.twist == STILL
        if self._on is None and line and is_standing and line.holds(pose, limits.stray):
            is_there = goal.miss(pose) < 1.0 and not onward
            if is_there or abs(pose.position - line.start) > limits.stray:
                self._on = line
                self._is_leaving = not is_there
        if self._on and not self._is_leaving:
            slack = goal.tolerance if has_arrived and not self._on.creep else limits.look
            is_same = line and _is_near(line.goal, self._on.goal, slack)
            if onward or not (is_same and line and (has_arrived or line.holds(pose, limits.stray))):
                self._is_leaving = True
            elif not has_arrived:
                self._on = line
        if self._on and self._is_leaving and not limits.reverse_speed:
            self._on = None
        if has_arrived or onward:
            self._tries = 0
        if on := self._on:
            if self._is_leaving:
                way_out = Task(on.start, on.goal.heading, limits.stray, FACING, is_last=False)
                return way_out._replace(straight=-on.way)
            return goal._replace(end=on.goal.position, heading=on.goal.heading, straight=on.way)
        if line is None or (onward and not onward.is_last):
            return onward or goal
        start = Task(line.start, line.goal.heading, limits.stray / 2, 2.0 * ALIGNED, is_last=False)
        return start._replace(via=onward.via) if onward else start

    def move_on(self) -> None:
        """Note that the last task is over, and the goal not reached. A miss is tried again."""
        if self._on is None or self._is_leaving:
            self._on = self._line if self._on is None else None
            self._is_leaving = False
        elif self._tries < TRIES:
            self._is_leaving = True
            self._tries = self._tries + 1

    def _refined(self, goal: Task, dt: float) -> Line | None:
        """Return the line to a goal. Small changes of that are a detector's, and are averaged."""
        if goal.heading is None or not self._length:
            return None
        new, old = Pose(goal.end, goal.heading), self._line and self._line.goal
        if old and _is_near(new, old, self._limits.look):
            share = min(dt / REFINING, 1.0)
            turn = share * wrap(new.heading - old.heading)
            new = Pose(old.position + share * (new.position - old.position), old.heading + turn)
        else:
            self._tries = 0
        return Line(new, self._length, self._creep)


def _is_facing(a: Pose, b: Pose) -> bool:
    return abs(wrap(a.heading - b.heading)) < FACING


def _is_near(a: Pose, b: Pose, slack: float) -> bool:
    return abs(a.position - b.position) < slack and _is_facing(a, b)
