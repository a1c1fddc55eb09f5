"""Feeds: the topics that constraints depend on, and whether each is fresh."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from hs_controller.scenario.document import KeyPath


@dataclass(eq=False)
class Feed:
    """One topic, and the signal or constraint that takes its messages."""

    key: KeyPath
    topic: str
    type: str
    """The message's name, without its package."""
    receiver: Any
    """Has ``receive(t, value)``, and ``forget()`` if what it holds can grow old."""
    timeout: float = math.inf
    is_hard: bool = False
    is_soft: bool = False
    heard: float = -math.inf
    """The time of the last good message."""
    refusal: str = ""
    """Why the last message was refused, if it was."""

    def receive(self, t: float, value: Any) -> None:
        """Pass a message on, unless a newer one came first. A bad one is noted, not raised."""
        if t < self.heard < t + self.timeout < math.inf:
            return
        try:
            self.receiver.receive(t, value)
        except ValueError as error:
            self.refusal = str(error)
        else:
            self.heard, self.refusal = t, ""

    def forget(self) -> None:
        """Drop what cannot outlive a jump of the clock. A soft input keeps its last value."""
        if self.timeout < math.inf:
            self.receiver.forget()
            self.heard = -math.inf if self.is_hard or self.heard == -math.inf else -1e9

    def trouble(self) -> str:
        """Say why this feed cannot be relied on."""
        if self.refusal:
            return f"{self.topic} is refused: {self.refusal}"
        if self.heard == -math.inf:
            return f"waiting for {self.topic}"
        return f"nothing current on {self.topic} for over {self.timeout:g} s"
