"""What happens during a run, as ``plant.events`` says."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

INSTANT = 1e-9
"""Seconds within which two times are the same."""

OF_BASE = ("hold", "lift", "shove")
OF_SENSORS = ("blank", "repeat", "garble", "late")
OF_CONTROLLER = ("retune", "clear")


@dataclass(frozen=True, eq=False)
class Event:
    """`keys` are all that the scenario says of it."""

    kind: str
    begins: float
    ends: float
    keys: Mapping[str, Any]

    def has_begun(self, t: float) -> bool:
        """Whether a time is its first or later."""
        return t >= self.begins - INSTANT

    def has_ended(self, t: float) -> bool:
        """Whether a time is after it."""
        return t >= self.ends - INSTANT

    def is_on(self, t: float) -> bool:
        """Whether a time is within it."""
        return self.has_begun(t) and not self.has_ended(t)


def events_of(plant: Mapping[str, Any]) -> list[Event]:
    """Return the events of a scenario's ``plant``, with any failure of all its sensors last."""
    events = []
    for keys in plant["events"]:
        duration = math.inf if keys["duration"] is None else keys["duration"]
        events.append(Event(keys["kind"], keys["at"], keys["at"] + duration, keys))
    if (flaws := plant["sensor_flaws"])["fail_at"] is not None:
        keys = {"topic": None, "written_as": None}
        events.append(Event(flaws["fail_by"], flaws["fail_at"], math.inf, keys))
    return events
