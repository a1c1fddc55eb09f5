"""A goal, a path or a soft set, as one kind of task in the odometry's frame."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.dock import Dock
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.poses import ORIGIN, Pose, Twist, wrap
from hs_controller.planner.constants import DOCKED, PATH_TOLERANCE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.given import GivenPath
from hs_controller.planner.soft_target import SoftTarget
from hs_controller.planner.supervisor import Supervisor
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import PredictedState, Snapshot
from hs_controller.world.route import PlannedPath


class Task(NamedTuple):
    """Where to end, and by which path if there is one."""

    end: complex
    heading: float | None
    tolerance: float
    heading_tolerance: float = math.inf
    path: GivenPath | None = None
    frame: Pose = ORIGIN
    """Of the path."""
    depth: Callable[[np.ndarray], np.ndarray] | None = None
    """Of a soft set, any part of which will do: how many metres some places are inside it."""
    in_sight: SoftTarget | None = None
    """A soft set that the law can reach alone, so that no route is needed."""
    followed: Obstacles | None = None
    """A disc in which every sensed point is the person whom the soft set moves with."""
    via: tuple[complex, ...] = ()
    """The places to pass on the way."""
    straight: float = 0.0
    """+1 or −1 if it is reached in a straight line along its heading, forward or in reverse."""
    is_last: bool = True
    """Whether to reach its end is to arrive. If not, its source has another task to follow."""

    @property
    def next(self) -> complex:
        """The first place that it leads to."""
        return self.via[0] if self.via else self.end

    def miss(self, pose: Pose) -> float:
        """Return how far a pose is from its end, in tolerances."""
        turn = 0.0 if self.heading is None else wrap(self.heading - pose.heading)
        return max(
            abs(self.end - pose.position) / self.tolerance, abs(turn) / self.heading_tolerance
        )

    def leads_elsewhere(self, other: Task, pose: Pose) -> bool:
        """Whether it first leads so far from another that what was found out for that is void."""
        slack = max(self.tolerance, abs(self.next - pose.position) / 3)
        return abs(self.next - other.next) > slack or self.straight != other.straight

    def goes_on_from(self, other: Task) -> bool:
        """Whether it first leads to a later place of another, whose route so is still right."""
        later = (*other.via, other.end)[1:]
        return not self.straight and any(abs(self.next - each) < self.tolerance for each in later)

    def differs(self, other: Task, pose: Pose) -> bool:
        """Whether a route that was planned for another should be planned again."""
        if self.path is not other.path or (self.heading is None) != (other.heading is None):
            return True
        turn = abs(wrap((self.heading or 0.0) - (other.heading or 0.0)))
        if turn > self.heading_tolerance / 2 or len(self.via) != len(other.via):
            return True
        if self.straight or other.straight:
            return self.straight != other.straight or abs(self.end - other.end) + turn > DOCKED
        if self.via and abs(self.next - other.next) > max(
            self.tolerance, abs(self.next - pose.position) / 20
        ):
            return True
        slack = max(self.tolerance / 2, abs(self.end - pose.position) / 20)
        shift = abs(self.frame.place(other.frame.local(pose.position)) - pose.position)
        return abs(self.end - other.end) > slack or shift > self.tolerance / 2


class TaskSource(ABC):
    """Reads a task from the scenario's soft constraints."""

    name: str

    @property
    def label(self) -> str:
        """What the status calls it."""
        return self.name

    @property
    def waypoints_left(self) -> int:
        """Of a goal."""
        return 0

    def speed(self, scenario: Scenario) -> float:
        """Return a speed that the robot is to keep below."""
        return math.inf

    def configure(self, scenario: Scenario, limits: MotionLimits) -> None:
        """Take other limits."""
        self._limits = limits

    @abstractmethod
    def task(
        self, predicted: PredictedState, world: Snapshot, supervisor: Supervisor
    ) -> Task | None:
        """Return it as it stands now, or None if there is none."""

    def move_on(self) -> None:  # noqa: B027
        """Note that the robot has come to the end of its last task, and has not arrived."""

    def dock(self, pose: Pose, asked: Twist | None) -> Dock | None:
        """Return what a body at a pose may close on, under any command of an operator."""
        return None


class PathSource(TaskSource):
    """``along: path``."""

    def __init__(self, name: str, given: PlannedPath) -> None:
        self.name = name
        self._given = given
        self._path: GivenPath | None = None
        self._end_heading: float | None = None

    def speed(self, scenario: Scenario) -> float:
        return self._given.speed

    def configure(self, scenario: Scenario, limits: MotionLimits) -> None:
        super().configure(scenario, limits)
        self._path = None

    def task(
        self, predicted: PredictedState, world: Snapshot, supervisor: Supervisor
    ) -> Task | None:
        given, frame = self._given, self._given.anchor.pose
        if given.path is None:
            return None
        if self._path is None or self._path.course is not given.course:
            self._path = GivenPath(given.course, self._limits, given.radius)
            self._end_heading = self._path.end_heading
        end = frame.place(self._path.line.points.item(-1))
        heading = None if self._end_heading is None else self._end_heading + frame.heading
        tolerance = given.tolerance or max(PATH_TOLERANCE, self._limits.look / 2)
        return Task(end, heading, tolerance, given.heading_tolerance, self._path, frame)
