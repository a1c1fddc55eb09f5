"""What has priority: the operator's commands on ``cmd_vel_in``, or the controller's own task."""

from __future__ import annotations

import math
from collections import defaultdict

from hs_controller.geometry.poses import STILL, Twist

QUIET = 1.5
"""Seconds. Goals that follow each other sooner than this are a stream."""

_REGULAR, _SLOWEST = 0.1, 30.0  # so are those whose gaps agree to this share, up to these seconds
_SAME_END, _OTHER_END = 0.01, 0.25  # metres
_STEADY = 3  # messages in a row that show a stream, or a stream's fixed end


class _Commands:
    """The last command on one topic."""

    def __init__(self) -> None:
        self.asked = STILL
        self.is_stale = True
        self._time: float | None = None  # once a step has seen it

    def take(self, twist: Twist) -> None:
        self.asked = twist
        self._time = None
        self.is_stale = False

    def at(self, t: float, timeout: float) -> Twist:
        if not self.is_stale:
            self._time = t if self._time is None else self._time
            self.is_stale = not 0.0 <= t - self._time <= timeout
        return STILL if self.is_stale else self.asked


class CommandPriority:
    """A command pre-empts the task, and once commands stop the robot stands until a new goal.

    A zero is a command too. But zeros that were already streaming when the goal came are an idle
    joystick, which does not pre-empt a goal. Nav2's behaviours come between the two: one that was
    under way when the operator stepped in is never heard again.
    """

    def __init__(self) -> None:
        self._operator = _Commands()
        self._behavior = _Commands()
        self.has_operator = False
        """Whether the operator has priority."""
        self.interventions = 0
        """How many of the operator's commands were not those of an idle joystick."""
        self._now = self._intervened = -math.inf
        self._hears_behavior = self.is_behaving = False
        self._streams: dict[str, GoalStream] = defaultdict(GoalStream)

    @property
    def is_stale(self) -> bool:
        """Whether the operator's commands have gone quiet."""
        return self._operator.is_stale

    def request(self, nominal: Twist) -> None:
        """Take a command of the operator's."""
        if self.is_stale or nominal != STILL or self._operator.asked != STILL:
            self.has_operator = True
            self._hears_behavior = False
            self.interventions = self.interventions + 1
            self._intervened = self._now
        self._operator.take(nominal)

    def request_behavior(self, nominal: Twist) -> None:
        """Take a command of one of Nav2's behaviours, such as a spin."""
        if self._behavior.is_stale:
            self._hears_behavior = not abs(self._now - self._intervened) < QUIET
        self._behavior.take(nominal)

    def is_new_goal(self, source: str, t: float, end: complex) -> bool:
        """Take in a goal, by its time and the place that it leads to. See `GoalStream`."""
        return self._streams[source].is_new(t, end, self.interventions)

    def note_message(self, topic: str, t: float, end: complex) -> None:
        """Note a goal or a path that has come on a topic."""
        if self.is_new_goal(topic, t, end):
            self.note_goal()

    def note_goal(self) -> None:
        """Note that a new goal has come."""
        if self.is_stale or self._operator.asked == STILL:
            self.has_operator = False

    def release(self) -> None:
        """Give the task priority, whatever was asked."""
        self.has_operator = False

    def nominal(self, t: float, timeout: float) -> Twist | None:
        """Return the command for the step at time t, or None if the task has priority."""
        self._now = t
        operator, behavior = self._operator.at(t, timeout), self._behavior.at(t, timeout)
        self.is_behaving = self._hears_behavior and behavior != STILL
        if self.is_behaving:
            return behavior
        return operator if self.has_operator else None


class GoalStream:
    """Tells a goal that a person has sent from one more message of a program's stream.

    A stream carries a new goal only when an end that it has kept to changes, as a planner's does.
    A slow stream shows by its regular gaps, of which one must have passed with no operator in it.
    """

    def __init__(self) -> None:
        self._time = -math.inf
        self._gap = math.inf
        self._end = complex(math.inf)
        self._streak = self._same_ends = self._interventions = 0

    def is_new(self, t: float, end: complex, interventions: int) -> bool:
        """Take in a message, and the number of the operator's commands so far."""
        gap, moved = abs(t - self._time), abs(end - self._end)
        is_regular = gap < _SLOWEST and abs(gap - self._gap) < _REGULAR * gap
        self._streak = self._streak + 1 if gap < QUIET else _STEADY if is_regular else 1
        is_redirected = self._same_ends >= _STEADY and moved > _OTHER_END
        self._same_ends = self._same_ends + 1 if moved < _SAME_END else 1
        self._gap = gap if is_regular or interventions == self._interventions else math.inf
        self._time = t
        self._end = end
        self._interventions = interventions
        return self._streak < _STEADY or is_redirected
