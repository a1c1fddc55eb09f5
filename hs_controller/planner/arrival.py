"""The end of a task: stopping within its tolerance, turning to its heading, and staying put."""

from __future__ import annotations

from hs_controller.geometry.poses import STILL, Twist, wrap
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.task import Task
from hs_controller.stages import PredictedState

_ENTRY, _EXIT = 0.7, 1.3  # of the tolerance; between them, noise in the pose sets nothing moving
_CLOSE = 0.3  # of a tolerance: near enough to stop, though it could come nearer


class Arrival:
    """Remembers whether the robot has arrived."""

    def __init__(self) -> None:
        self._is_there = self._is_aligned = False

    def move(self, predicted: PredictedState, task: Task, limits: MotionLimits) -> Twist | None:
        """Return the last turn, or `STILL`; or None while the robot has still to drive."""
        offset, is_resting = predicted.pose.local(task.end), predicted.twist == STILL
        turn = 0.0 if task.heading is None else wrap(task.heading - predicted.pose.heading)
        is_near = task.remaining < limits.look + task.tolerance
        is_closest = abs(offset) < _CLOSE * task.tolerance or abs(offset.real) < abs(offset.imag)
        is_within = abs(offset) < task.tolerance * (_EXIT if self._is_there else _ENTRY)
        if not limits.can_spin:
            is_within &= abs(turn) < task.heading_tolerance * (1.0 if self._is_there else 0.8)
        self._is_there = is_near and is_within and (self._is_there or is_closest or is_resting)
        slack = task.heading_tolerance * (
            1.0 if self._is_aligned or not limits.can_spin else _CLOSE
        )
        self._is_aligned = self._is_there and abs(turn) < slack
        if not self._is_there:
            return None
        return STILL if self._is_aligned else Twist(0.0, limits.turn(turn, predicted.delay))
