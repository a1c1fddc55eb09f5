"""A goal's waypoints: which comes next, and in which round."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.planner.constants import DWELL, LONGEST_WAIT, PATIENCE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.supervisor import TaskState
from hs_controller.step.stages import PredictedState
from hs_controller.world.goal import Goal

MOST_AHEAD = 8
"""Waypoints that one route is planned through."""

_RECEDING = 0.02  # metres by which the distance must have grown, for the nearest pass to be over
_NEAR = 3.0  # passing radii within which a blocked waypoint is itself what is occupied


class Itinerary:
    """A waypoint is passed where the robot comes nearest to it, if that is near enough. One that
    stays out of reach is skipped, and so is the goal itself if the round is to be repeated."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._places = np.empty(0, complex)
        self._round = 1
        self._begin()

    def _begin(self) -> None:
        self._index = 0
        self._skipped = 0  # the number of the last goal that was, in this round or the one before
        self._reset()

    def _reset(self) -> None:
        self._nearest = math.inf
        self._blocked = 0.0  # as a share of the patience
        self._arrived = 0.0  # seconds

    @property
    def remaining(self) -> int:
        """How many waypoints are still to be passed."""
        return len(self._places) - self._index

    @property
    def remark(self) -> str:
        """For the status: which goal it is on."""
        if not len(self._places):
            return ""
        parts = [f"goal {self._index + 1} of {len(self._places) + 1}"]
        parts += [f"round {self._round}"] * self._goal.repeats
        parts += [f"having skipped goal {self._skipped}, which was out of reach"] * bool(
            self._skipped
        )
        return ", ".join(parts)

    def ahead(
        self, predicted: PredictedState, state: TaskState, limits: MotionLimits
    ) -> tuple[list[complex], bool]:
        """Return the waypoints that the next route leads by, and whether the goal follows them.

        They reach one waypoint beyond the horizon, so that the robot need not slow down for any.
        """
        places, frame = self._goal.waypoints()
        if places is not self._places:
            self._places = places
            self._round = 1
            self._begin()
        if not len(places):
            return [], True
        self._move_on(predicted, state, limits)
        ahead = frame.place(places[self._index : self._index + MOST_AHEAD + 1])
        lengths = np.abs(np.diff(ahead, prepend=ahead[:1])).cumsum()
        count = int(lengths.searchsorted(limits.horizon)) + 1
        is_final = count > len(ahead) == self.remaining
        return ahead[:count].tolist(), is_final

    def _move_on(self, predicted: PredictedState, state: TaskState, limits: MotionLimits) -> None:
        goal, (places, frame) = self._goal, self._goal.waypoints()
        target = (
            frame.place(places.item(self._index)) if self.remaining else goal.at(predicted.t)[0]
        )
        distance = abs(target - predicted.pose.position)
        radius = max(goal.tolerance, limits.turning_room + limits.speed * predicted.delay)
        self._nearest = min(self._nearest, distance)
        patience = PATIENCE if distance < _NEAR * radius else LONGEST_WAIT
        self._blocked += predicted.dt / patience * (state is TaskState.BLOCKED)
        self._arrived += predicted.dt * (state is TaskState.ARRIVED)
        is_over = distance > self._nearest + _RECEDING or state is TaskState.BLOCKED
        is_passed = distance < goal.tolerance or (self._nearest < radius and is_over)
        is_done = is_passed if self.remaining else self._arrived >= DWELL
        is_lost = self._blocked > 1.0
        if not (is_done or is_lost) or not (self.remaining or goal.repeats):
            return
        if not is_done or self._skipped == self._index + 1:
            self._skipped = 0 if is_done else self._index + 1
        self._index += 1
        if self.remaining < 0:
            self._index = 0
            self._round = self._round + 1
        self._reset()
