"""The status of a task: its state as a released mode, and as a sentence."""

from __future__ import annotations

from hs_controller.planner.supervisor import TaskState

MODES = {
    TaskState.IDLE: "waiting",
    TaskState.PLANNING: "approaching",
    TaskState.DRIVING: "approaching",
    TaskState.WAITING: "approaching",
    TaskState.BLOCKED: "blocked",
    TaskState.ARRIVED: "tracking",
    TaskState.NOT_RESPONDING: "approaching",
}
"""The controller's status says ``stopped`` for a base that does not respond, whatever its task."""

_TEXTS = {
    TaskState.IDLE: "waiting for a path for {task}",
    TaskState.PLANNING: "planning a path to {task}",
    TaskState.DRIVING: "tracking: driving to {task}",
    TaskState.WAITING: "waiting for something that moves, on the way to {task}",
    TaskState.BLOCKED: "waiting at the nearest safe place: {cause} leaves no path to {task}",
    TaskState.ARRIVED: "tracking: arrived at {task}",
    TaskState.NOT_RESPONDING: "tracking: driving to {task}",
}


def narrate(state: TaskState, task: str, cause: str, stalls: int, given_up: str) -> tuple[str, str]:
    """Return the mode and the text. `given_up` names a soft constraint that does not hold."""
    mode, text = MODES[state], _TEXTS[state]
    if state is TaskState.BLOCKED and stalls:
        text = "no progress to {task}: {cause} holds it back"
    elif state is TaskState.DRIVING and stalls:
        mode, text = "escaping", "manoeuvring to {task}"
    elif state is TaskState.DRIVING and given_up:
        mode, text = "relaxing", "driving to {task}"
    text = text.format(task=task, cause=cause)
    return mode, f"{text}; {given_up} is given up here" if given_up else text
