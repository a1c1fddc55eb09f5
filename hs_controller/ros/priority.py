"""What has priority: the commands on ``cmd_vel_in``, or the controller's own task."""

from __future__ import annotations

from hs_controller.geometry.poses import STILL, Twist


class CommandPriority:
    """A command pre-empts the task, and once commands stop the robot stands until a new goal.

    A zero is a command too. But zeros that were already streaming when the goal came are an idle
    joystick, which does not pre-empt a goal.
    """

    def __init__(self) -> None:
        self._asked, self._has_priority = STILL, False
        self._time: float | None = None  # of the last request, once a step has seen it
        self.is_stale = True

    def request(self, nominal: Twist) -> None:
        """Take a command to filter."""
        self._has_priority |= self.is_stale or nominal != STILL or self._asked != STILL
        self._asked, self._time, self.is_stale = nominal, None, False

    def note_goal(self) -> None:
        """Note that a goal has come."""
        if self.is_stale or self._asked == STILL:
            self._has_priority = False

    def release(self) -> None:
        """Give the task priority, whatever was asked."""
        self._has_priority = False

    def nominal(self, t: float, timeout: float) -> Twist | None:
        """Return the command for the step at time t, or None if the task has priority."""
        if not self.is_stale:
            self._time = t if self._time is None else self._time
            self.is_stale = not 0.0 <= t - self._time <= timeout
        if not self._has_priority:
            return None
        return STILL if self.is_stale else self._asked
