"""The one word for what the controller is doing."""

from __future__ import annotations

from enum import Enum


class Mode(str, Enum):
    """docs/reference/status.md explains each. A trace gives its index, so a new one goes last."""

    WAITING = "waiting"
    APPROACHING = "approaching"
    TRACKING = "tracking"
    RELAXING = "relaxing"
    RECOVERING = "recovering"
    ESCAPING = "escaping"
    BLOCKED = "blocked"
    FILTERING = "filtering"
    VIOLATED = "violated"
    STOPPED = "stopped"
    DISABLED = "disabled"
    INACTIVE = "inactive"
    BYPASSED = "bypassed"

    def __str__(self) -> str:
        return str(self.value)


MODES = tuple(map(str, Mode))
