"""The states of a task, the one table of their transitions, and the one measure of progress."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from hs_controller.planner.constants import FIRST_WAIT, IDLE_TIME, LONGEST_WAIT, STALL_TIME, TRIES
from hs_controller.planner.limits import MotionLimits
from hs_controller.step.stages import PredictedState


class TaskState(Enum):
    """docs/concepts/planner.md says what each means."""

    IDLE = auto()
    PLANNING = auto()
    DRIVING = auto()
    WAITING = auto()
    BLOCKED = auto()
    ARRIVED = auto()
    NOT_RESPONDING = auto()


class Event(Enum):
    """What may change the state."""

    NO_TASK = auto()
    NEW_TASK = auto()
    ROUTE = auto()
    """There is something to drive."""
    HELD_UP = auto()
    """Something that moves has kept the robot from making progress."""
    DEAD_END = auto()
    """The route ends short of the task's end, or every try to get on has failed."""
    MOVED_ON = auto()
    """The robot is well away from where it was blocked."""
    ARRIVAL = auto()
    BASE_FAULT = auto()
    BASE_RESPONDS = auto()


_ALWAYS = {
    Event.NO_TASK: TaskState.IDLE,
    Event.NEW_TASK: TaskState.PLANNING,
    Event.BASE_FAULT: TaskState.NOT_RESPONDING,
}
_UNDER_WAY = _ALWAYS | {Event.ARRIVAL: TaskState.ARRIVED, Event.DEAD_END: TaskState.BLOCKED}

TRANSITIONS = {
    TaskState.IDLE: {Event.NEW_TASK: TaskState.PLANNING},
    TaskState.PLANNING: _UNDER_WAY | {Event.ROUTE: TaskState.DRIVING},
    TaskState.DRIVING: _UNDER_WAY | {Event.HELD_UP: TaskState.WAITING},
    TaskState.WAITING: _UNDER_WAY | {Event.MOVED_ON: TaskState.DRIVING},
    TaskState.BLOCKED: _UNDER_WAY | {Event.MOVED_ON: TaskState.DRIVING},
    TaskState.ARRIVED: _ALWAYS,
    TaskState.NOT_RESPONDING: {
        Event.NO_TASK: TaskState.IDLE,
        Event.BASE_RESPONDS: TaskState.PLANNING,
    },
}
"""An event that a state does not list leaves it as it is."""


class Step(NamedTuple):
    """How one step of a task went."""

    gained: float
    """By how much the length that is left to go has fallen."""
    is_held: bool
    """Whether a hard constraint, or the want of a manoeuvre, held the robot back."""
    gives_way: bool
    """Whether something that moves is a reason to wait."""
    is_searching: bool
    is_dead_end: bool


class Supervisor:
    """A robot that gains nothing for a while has stalled. `stalls` counts those in one place."""

    def __init__(self) -> None:
        self.state = TaskState.IDLE
        self._place = 0j  # of the last change of state, or of the last dead end
        self._restart()

    def _restart(self) -> None:
        self.stalls = 0
        self.has_stalled = False
        """Whether the last step was a stall."""
        self._stalled_at = 0j
        self._gained = 0.0
        self._waited = 0.0  # as a share of the patience
        self._rest = 0.0  # seconds that are left of it
        self._next_rest = FIRST_WAIT

    @property
    def is_resting(self) -> bool:
        """Whether it has given up for now."""
        return self._rest > 0.0

    @property
    def is_slow(self) -> bool:
        """Whether half of a stall has passed."""
        return self._waited > 0.5

    def signal(self, event: Event, here: complex) -> None:
        """Follow the table."""
        state = TRANSITIONS[self.state].get(event, self.state)
        if event in (Event.NO_TASK, Event.NEW_TASK, Event.ARRIVAL):
            self._restart()
        if state is not self.state or event is Event.DEAD_END:
            self.state = state
            self._place = here

    def update(self, predicted: PredictedState, step: Step, limits: MotionLimits) -> None:
        """Take in a step of a task that is under way."""
        here = predicted.pose.position
        self._rest -= predicted.dt
        self.has_stalled = self._stalls(predicted, step, limits)
        if abs(here - self._stalled_at) > 2.0 * limits.turning_room:
            self.stalls = 0
            self._next_rest = FIRST_WAIT
        if self.has_stalled:
            self._stalled_at = self._stalled_at if self.stalls else here
            self.stalls += 1
            if self.stalls % (2 * TRIES) == 0:
                self._rest = self._next_rest
                self._next_rest = min(2.0 * self._next_rest, LONGEST_WAIT)
        if step.is_dead_end or self.is_resting or (self.has_stalled and step.gives_way):
            self.signal(Event.DEAD_END, here)
        elif step.gives_way and self._waited > 2.0 * STALL_TIME / IDLE_TIME:
            self.signal(Event.HELD_UP, here)
        elif abs(here - self._place) > 2.0 * limits.radius and not self.stalls:
            self.signal(Event.MOVED_ON, here)

    def _stalls(self, predicted: PredictedState, step: Step, limits: MotionLimits) -> bool:
        self._gained += step.gained
        is_excused = step.is_dead_end or self.is_resting or predicted.response.is_gentle
        if is_excused or self._gained > min(limits.look / 4, STALL_TIME * limits.speed):
            self._gained = self._waited = 0.0
        if step.is_searching:
            return False
        patience = IDLE_TIME
        if step.is_held and not step.gives_way:
            patience = max(STALL_TIME, 2.0 * limits.look / limits.speed)
            patience += 0.0 if limits.can_spin else limits.curvature / limits.curvature_rate
        self._waited += predicted.dt / patience
        if self._waited < 1.0:
            return False
        self._gained = self._waited = 0.0
        return True
