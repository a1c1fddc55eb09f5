"""A sensor that fails for a while, as ``plant.events`` says."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from hs_sim.events import Event
from hs_sim.sensors.base import Poses, Reading, Sensor


class FaultySensor(Generic[Reading]):
    """An event spoils the first reading from its time on, and all others within its duration."""

    def __init__(self, sensor: Sensor[Reading], events: Sequence[Event]) -> None:
        self.sensor = sensor
        self._events = events
        self._first: dict[Event, Reading] = {}  # the last sound reading as each event began
        self._ended: set[Event] = set()
        self._last: Reading | None = None
        self.is_spoiled = False
        """Whether the last reading was."""

    def measure(self, t: float, poses: Poses) -> Reading:
        """Return the reading that arrives at a time."""
        reading = sound = self.sensor.measure(t, poses)
        for event in self._events:
            if event.has_begun(t) and event not in self._ended:
                reading = self._spoiled(event, t, reading)
        self.is_spoiled = reading is not sound
        self._last = reading
        return reading

    def _spoiled(self, event: Event, t: float, reading: Reading) -> Reading:
        is_first = event not in self._first
        if is_first:
            before = self._last if event.kind == "repeat" else None
            self._first[event] = reading if before is None else before
        if event.has_ended(t):
            self._ended.add(event)
        if event.kind == "late":
            return self._first[event] if event.has_ended(t) else reading
        if event.has_ended(t) and not is_first:
            return reading
        if event.kind == "repeat":
            return self._first[event]
        if event.kind == "garble":
            return self.sensor.garbled(reading)
        return self.sensor.blanked(
            reading, event.keys["written_as"] or self.sensor.keys["failed_as"]
        )
