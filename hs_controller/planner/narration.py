"""The status of a task: its state as a released mode, and as a sentence."""

from __future__ import annotations

from typing import NamedTuple

from hs_controller.planner.supervisor import TaskState
from hs_controller.step.modes import Mode

MODES = {
    TaskState.IDLE: Mode.WAITING,
    TaskState.PLANNING: Mode.APPROACHING,
    TaskState.DRIVING: Mode.APPROACHING,
    TaskState.WAITING: Mode.APPROACHING,
    TaskState.BLOCKED: Mode.BLOCKED,
    TaskState.ARRIVED: Mode.TRACKING,
    TaskState.NOT_RESPONDING: Mode.APPROACHING,
}
"""The controller's status says ``stopped`` for a base that does not respond, whatever its task."""

_TEXTS = {
    TaskState.IDLE: "waiting for a path for {task}",
    TaskState.PLANNING: "planning a path to {task}",
    TaskState.DRIVING: "driving to {task}",
    TaskState.WAITING: "waiting for something that moves, on the way to {task}",
    TaskState.BLOCKED: "waiting at the nearest safe place: {cause} leaves no path to {task}",
    TaskState.ARRIVED: "tracking: arrived at {task}",
    TaskState.NOT_RESPONDING: "driving to {task}",
}


class Circumstances(NamedTuple):
    """What the status tells besides the state."""

    cause: str
    """What last held the robot back."""
    stalls: int
    given_up: str
    """A soft constraint that does not hold."""
    is_going_to_look: bool
    """Whether the route leads through an obstacle that the robot only remembers."""


def narrate(state: TaskState, task: str, circumstances: Circumstances) -> tuple[Mode, str]:
    """Return the status of a task."""
    cause, stalls, given_up, is_going_to_look = circumstances
    mode, text = MODES[state], _TEXTS[state]
    if state is TaskState.BLOCKED and stalls:
        text = "no progress to {task}: {cause} holds it back"
    elif is_going_to_look and state in (TaskState.DRIVING, TaskState.BLOCKED):
        text = "going to look again at what blocks the way to {task}"
    elif state is TaskState.DRIVING and stalls:
        mode, text = Mode.ESCAPING, "manoeuvring to {task}"
    elif state is TaskState.DRIVING and given_up:
        mode = Mode.RELAXING
    text = text.format(task=task, cause=cause)
    return mode, f"{text}; {given_up} is given up here" if given_up else text
