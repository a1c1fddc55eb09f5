"""Why a sensor's stamps are far from the odometry's: two clocks, or a computer that is behind."""

from __future__ import annotations

import math
from collections import deque

_LATELY = 10.0  # seconds for which a backlog is remembered
_UNSTEADY = 0.3  # seconds by which the offsets of two clocks do not vary


class Lateness:
    """Two clocks differ from the start, and by a steady amount. A backlog does neither."""

    def __init__(self) -> None:
        self._backlog = -math.inf
        self._timely: set[str] = set()
        self._offsets: dict[str, deque[float]] = {}

    def note_backlog(self, now: float) -> None:
        """Note that the odometry has had to wait for its turn."""
        self._backlog = now

    def note_timely(self, topic: str) -> None:
        """Note a message whose stamp agrees with the odometry's."""
        self._timely.add(topic)
        self._offsets.pop(topic, None)

    def explain(self, topic: str, now: float, ahead: float) -> str:
        """Return why a message is refused, whose stamp is some seconds ahead of the odometry's."""
        offsets = self._offsets.setdefault(topic, deque(maxlen=20))
        offsets.append(ahead)
        has_backlog = abs(now - self._backlog) < _LATELY
        is_unsteady = max(offsets) - min(offsets) > _UNSTEADY
        load = "this computer or its network is overloaded"
        if has_backlog or is_unsteady:
            return f"it is read {abs(ahead):.1f} s apart from the odometry of its time; {load}"
        stamp = f"its stamp is {ahead:+.1f} s from the odometry's"
        if topic in self._timely:
            return f"{stamp}, though they agreed before; {load}, or its stamps have jumped"
        return f"{stamp}; set both computers' clocks by one source, and use_sim_time alike"
