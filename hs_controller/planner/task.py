"""A goal or a path, as it stands now, in the odometry's frame."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.planner.manoeuvre import GoalTest
from hs_controller.planner.tracking import PathTracker
from hs_controller.world.goal import Goal
from hs_controller.world.world import World

PATH_TOLERANCE = 0.1
"""Metres within which a path's end is reached, or half the body's width if that is more."""

PATH_HEADING_TOLERANCE = 0.1

_SAMPLES = 8  # of the path to each side, over which it is rounded
_ALIGNED = 0.2  # radians off the path, within which a manoeuvre may end


class Task(NamedTuple):
    """Where to end, and by which path if there is one."""

    end: complex
    heading: float | None
    tolerance: float
    heading_tolerance: float
    line: Polyline | None = None
    frame: Pose = ORIGIN
    """Of the line."""
    arc: float = 0.0
    """How far along it the robot is."""

    @property
    def remaining(self) -> float:
        """Metres of the path that are still ahead."""
        return self.line.length - self.arc if self.line else 0.0

    def path(self, rounding: float) -> Polyline:
        """Return what is left of the path; for a goal, its one point.

        Each point is the mean of the path within `rounding` of it, which rounds off its corners.
        """
        if self.line is None or not self.remaining:
            return Polyline(np.array([self.end]))
        first = max(self.arc - rounding, 0.0)
        points = self.line.between(first, self.line.length, rounding / _SAMPLES)
        ids, sums = np.arange(len(points)), np.append(0.0, np.cumsum(points))
        spans = np.minimum(np.minimum(ids, ids[::-1]), _SAMPLES)
        means = (sums[ids + spans + 1] - sums[ids - spans]) / (2 * spans + 1)
        passed = round((self.arc - first) / (self.line.length - first) * (len(points) - 1))
        return Polyline(self.frame.place(means[passed:]))

    def replaces(self, other: Task, pose: Pose) -> bool:
        """Whether it is so unlike another that a path planned for that will not do."""
        if self.line is not other.line:
            return True
        if self.line:
            here = self.line.at(self.arc)[0]
            return abs(self.frame.place(here) - other.frame.place(here)) > self.tolerance
        return abs(self.end - other.end) > max(self.tolerance, abs(self.end - pose.position) / 20)

    def goal_test(self, tracker: PathTracker | None, body: Body) -> GoalTest:
        """Return a manoeuvre's goal: a body's length along the path, or its end if near."""
        is_near = tracker is None or (
            tracker.plan.is_last
            and tracker.plan.is_whole
            and tracker.remaining < 3.0 * body.circumscribed_radius
        )
        points, directions = np.array([self.end]), np.array([self.heading or 0.0])
        slack, turn = (
            0.6 * self.tolerance,
            np.inf if self.heading is None else self.heading_tolerance,
        )
        if tracker and not is_near:
            first = tracker.arc + min(1.5 * body.circumscribed_radius, tracker.remaining / 2)
            points = tracker.line.between(
                first, first + 2.0 * body.circumscribed_radius, body.half_width / 3
            )
            directions, slack, turn = np.angle(np.gradient(points)), body.half_width / 2, _ALIGNED

        def goal_test(places: np.ndarray, headings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            distances = np.abs(places[:, None] - points)
            turns = np.abs(np.angle(np.exp(1j * (headings[:, None] - directions))))
            is_there = ((distances < slack) & (turns < turn / 2)).any(axis=1)
            lever = body.half_width if turn < np.inf else 0.0
            return (distances + lever * turns).min(axis=1), is_there

        return goal_test


def current_task(world: World, t: float, body: Body) -> Task | None:
    """Return the world's task; None for a path that has been withdrawn."""
    assert world.task
    task = world.task[1]
    if isinstance(task, Goal):
        return Task(*task.at(t), task.tolerance, task.heading_tolerance)
    if task.path is None:
        return None
    frame, tolerance = task.anchor.pose, max(PATH_TOLERANCE, body.half_width / 2)
    heading = None if task.heading is None else task.heading + frame.heading
    end = frame.place(complex(task.path.points[-1]))
    return Task(end, heading, tolerance, PATH_HEADING_TOLERANCE, task.path, frame, task.arc or 0.0)
